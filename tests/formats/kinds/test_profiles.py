import numpy as np
import pytest

from mstdb.errors import InputError


def differences(found):
    """Count the loci at which each profile differs from the first, where both have a call."""
    first, *others = found.observations.values
    return [int(np.sum((first != row) & (first > 0) & (row > 0))) for row in others]


@pytest.mark.parametrize("gap", ["0", "-", "", "-1", "LNF", "NIPHEM", "PLOT3", "ASM", "N", "NA"])
def test_a_code_for_no_call_is_no_allele(table, gap):
    found = table("profiles", f"FILE\tl1\tl2\tl3\na\t1\t2\t3\nb\t{gap}\t2\t4\nc\t5\t6\t7\n")
    assert found.observations.values.tolist() == [[1, 2, 3], [0, 2, 4], [5, 6, 7]]
    assert any("1 of 9 calls" in note for note in found.notes)


@pytest.mark.parametrize(
    ("same", "alike", "other"),
    [
        ("12", "INF-12", "13"),
        ("12", "12.0", "*12"),
        ("9f86d081884c7d65", "9F86D081884C7D65", "60303ae22b998861"),
        ("18446744073709551614", "18446744073709551614", "18446744073709551615"),
        ("70000", "70000", "4464"),
        ("A", "A", "G"),
    ],
)
def test_alleles_are_equal_however_they_are_spelled(table, same, alike, other):
    text = f"name,l1,l2\nx,{same},{same}\ny,{alike},{other}\nz,{other},{other}\nw,-,{other}\n"
    assert differences(table("profiles", text)) == [1, 2, 1]


@pytest.mark.parametrize(
    ("header", "row", "attributes"),
    [
        ("#Name ST abcZ adk", "{} 77 {} {}", ["ST"]),
        ("ST abcZ adk clonal_complex", "{} {} {} 11", ["clonal_complex"]),
        (
            "id country year abcZ adk ST(MLST)",
            "{} UK 1937 {} {} 4",
            ["country", "year", "ST(MLST)"],
        ),
        ("Uberstrain HC0 abcZ ST adk", "{} 5 {} 19 {}", ["HC0", "ST"]),
    ],
)
def test_what_stands_beside_the_loci_is_an_attribute(table, header, row, attributes):
    lines = [header, row.format(31, 1, 2), row.format(7, 1, 3)]
    found = table("profiles", "\n".join(lines).replace(" ", "\t"))
    assert (found.labels, found.columns) == (["31", "7"], ["abcZ", "adk"])
    assert found.observations.values.tolist() == [[1, 2], [1, 3]]
    assert list(found.attributes) == attributes


@pytest.mark.parametrize(
    ("text", "mention"),
    [
        ("s,l1,l2\na,1,2\nb,1,x7\nc,2,2\n", 'line 3: "x7" in "l2" is not an allele'),
        ("s,bed,wing,l1,l2\na,4,east,1,2\nb,9,west,1,3\n", '"bed" among the loci'),
        ("muestra,a,b\n" + "".join(f"{i * 7 % 31},1,{i % 3 + 1}\n" for i in range(12)), "--id"),
        ("s,g1,g2\na,0,1\nb,1,1\n", "only 0 and 1"),
        ("#Strain\tG1\tG2\tG3\n0\t1\t1\t1\n4\t4\n5\t5\t3\t3\n", "line 3: the row has 2 cells"),
    ],
)
def test_doubtful_profiles_are_refused(table, text, mention):
    with pytest.raises(InputError, match=mention):
        table("profiles", text)


def test_the_output_of_mlst_has_a_sequence_type_but_no_header(table):
    text = "a.fa\tsaureus\t5\tarcC(1)\taroE(4)\nb.fa\tsaureus\t8\tarcC(~3)\taroE(3)\n"
    with pytest.raises(InputError, match="line 2"):
        table("profiles", text)
    found = table("profiles", text, skip_invalid=True)
    assert (found.labels, found.observations.values.tolist()) == (
        ["a.fa", "b.fa"],
        [[1, 4], [0, 3]],
    )


@pytest.mark.parametrize("kind", ["profiles", "points", "series"])
def test_without_a_header_a_count_of_rows_is_data_with_a_warning(table, kind):
    found = table(kind, "1,7,5\n2,7,9\n3,4,5\n")
    assert found.observations.values.shape == (3, 3)
    assert any("--id 1" in note for note in found.notes)
