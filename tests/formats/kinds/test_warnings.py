"""Where a few cells or one column decide the tree, the reader says so, and its advice works."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

from mstdb.errors import InputError
from mstdb.feedback import Doubt

RANDOM = np.random.default_rng(1)
DAYS = pd.bdate_range("2023-01-02", periods=60, name="Date")
SIGNALS = pd.DataFrame(RANDOM.normal(size=(60, 4)).round(3), columns=list("ABCD"))
PRICES = (50 * np.exp(SIGNALS.cumsum() / 100)).round(2).set_axis(DAYS)
MONTHS = SIGNALS.set_axis(pd.date_range("2001", periods=60, freq="MS").strftime("%Y%m"))
YEARS = [f"{year}  " for year in range(1961, 2020)]
LOCI = ["MIRU02", "Mtub04", "ETRC", "MIRU40", "QUB11b", "ETRA", "QUB26"]
SAMPLES = pd.Index([f"s{number}" for number in range(12)], name="sample")
REPEATS = pd.DataFrame(RANDOM.integers(1, 5, (12, 7)), SAMPLES, LOCI)
WIDE = pd.DataFrame(np.random.default_rng(2).normal(size=(60, 90)) / 2).add_prefix("f")
TOWNS = pd.DataFrame(RANDOM.uniform(40, 55, (9, 2)).round(3), columns=["lat", "lon"])


def changed(frame, rows, column, value):
    frame = frame.astype(object)
    frame.iloc[rows, column] = value
    return frame


def warnings(found):
    return " ".join(note for note in found.notes if isinstance(note, Doubt))


def follow(advice):
    """Return the options in a message, as keywords."""
    options = {}
    for flag, value in re.findall(r"--([a-z-]+)(?: ('[^']*'|(?!to |and )\S*[^\s.]))?", advice):
        options[flag.replace("-", "_")] = shlex.split(value)[0] if value else True
    return options


# A kind, a file, and the values that the first advice must lead to, a row for each node.
ADVISED = {
    "marker": ("series", SIGNALS.assign(mark=[0] * 29 + [1] + [0] * 30), SIGNALS.T),
    "counter": ("series", SIGNALS.assign(counter=list(range(30)) * 2), SIGNALS.T),
    "clock": ("series", SIGNALS.assign(unix=1.7e9 + np.arange(60) / 250), SIGNALS.T),
    "unsteady clock": (
        "series",
        SIGNALS.assign(tempo=(1 + RANDOM.random(60) / 99).cumsum()),
        SIGNALS.T,
    ),
    "uneven ages": (
        "series",
        SIGNALS.assign(age=np.arange(60) ** 2 // 9 + np.arange(60)),
        SIGNALS.T,
    ),
    "no values": ("series", SIGNALS.assign(phase="none"), SIGNALS.T),
    "other names of degrees": (
        "points",
        TOWNS.set_axis(["LATDD", "LONDD"], axis=1)[["LONDD", "LATDD"]],
        TOWNS,
    ),
    "constant marker": ("series", SIGNALS.assign(mark=0), SIGNALS.T),
    "several markers": (
        "series",
        SIGNALS.assign(a=np.arange(60) // 15, b=[0, 1] * 30, c=list(range(20)) * 3),
        SIGNALS.T,
    ),
    "code": (
        "series",
        changed(SIGNALS, slice(14), 1, -88.5),
        changed(SIGNALS, slice(14), 1, np.nan).T,
    ),
    "genes in rows": ("series", SIGNALS.rename("g{}".format).reset_index(names="gene"), SIGNALS),
    "classes": ("points", (SIGNALS * 9).assign(k=np.arange(60) // 20), SIGNALS * 9),
    "one wide column of many": ("points", WIDE.assign(age=5 * SIGNALS.A), WIDE),
    "null island": ("points", changed(TOWNS, [7, 8], slice(2), 0), TOWNS[:7]),
    "one 0": ("profiles", changed(REPEATS, [3], 2, 0).reset_index(), None),
    "status": ("profiles", REPEATS.assign(y=[0, 1] * 6).reset_index(), REPEATS),
    "999": ("profiles", changed(REPEATS, [3], 2, 999).reset_index(), changed(REPEATS, [3], 2, 0)),
}


@pytest.mark.parametrize("case", ADVISED)
def test_a_warning_names_the_option_that_gives_the_right_values(table, case):
    kind, frame, expected = ADVISED[case]
    text = frame.to_csv(index=False)
    options = follow(warnings(table(kind, text)))
    found = table(kind, text, **options)
    assert options and not warnings(found)
    if expected is None:  # the alleles are ranked, and none is a gap
        assert found.observations.values.all()
    else:
        np.testing.assert_allclose(found.observations.values, expected.astype(float))


def without_header(frame):
    return frame.to_csv(index=False, header=False)


@pytest.mark.parametrize(
    ("kind", "frame", "expected"),
    [
        ("series", SIGNALS.T, SIGNALS.T),
        ("profiles", REPEATS.assign(pop=np.arange(12) // 4 + 1)[["pop", *LOCI]], REPEATS),
    ],
)
def test_a_warning_leads_to_the_right_values_without_a_header(table, kind, frame, expected):
    options = follow(warnings(table(kind, without_header(frame))))
    found = table(kind, without_header(frame), **options)
    assert options and not warnings(found)
    np.testing.assert_allclose(found.observations.values, expected)


def test_many_short_series_get_no_warning_if_they_are_smooth_or_chosen(table):
    smooth = SIGNALS.T + RANDOM.uniform(-50, 50, 60).round()
    assert not warnings(table("series", without_header(smooth)))
    assert not warnings(table("series", without_header(SIGNALS.T), columns="1-"))


def test_a_column_that_decides_the_tree_does_not_hide_a_class(table):
    text = SIGNALS.assign(A=SIGNALS.A * 100, k=np.arange(60) // 20).to_csv(index=False)
    assert re.findall(r"--exclude (\w)", warnings(table("points", text))) == ["k", "A"]


def test_advice_keeps_the_columns_that_are_excluded_already(table):
    text = PRICES.assign(volume=7, change=np.arange(60) - 9.5).to_csv()
    with pytest.raises(InputError, match="--exclude volume,change"):
        table("prices", text, exclude="volume")


@pytest.mark.parametrize(
    ("kind", "frame"),
    [("series", SIGNALS), ("series", MONTHS), ("prices", PRICES), ("profiles", REPEATS)],
)
def test_a_sound_table_gets_no_warning(table, kind, frame):
    assert not warnings(table(kind, frame.to_csv()))


def sorted_as(spelling):
    times = pd.period_range("2001", periods=40, freq="Q").strftime(spelling)
    return PRICES[:40].set_axis(pd.Index(times, name="Date")).sort_index()


@pytest.mark.parametrize(
    ("kind", "frame", "mention"),
    [
        ("prices", PRICES.asfreq("D"), "At 22 times no series has a price"),
        ("prices", changed(PRICES, [5, 15, 25, 35, 45], 1, 5000), "--max-jump"),
        ("prices", sorted_as("%y-%b"), "sorted as text"),
        ("prices", sorted_as("Q%q %Y"), "sorted as text"),
        ("series", changed(SIGNALS, [5], 1, 31.7), "is 31.7. Check that cell"),
        ("profiles", REPEATS.set_axis(SAMPLES[:6].repeat(2).rename("cat")), "has repeats"),
        ("series", SIGNALS.T.set_axis(["code", *YEARS], axis=1), "named like times"),
        ("points", SIGNALS.cov(), "--kind distances"),
        ("series", SIGNALS[:5].assign(trigger=0), "--exclude trigger"),
        ("prices", PRICES.assign(volume=RANDOM.integers(1000, 9000, 60)), '"volume" jump back'),
        ("prices", 1 + SIGNALS / 100, "pass --kind series"),
        ("series", SIGNALS.T.rename(columns=lambda n: 4 * n).rename_axis("Time"), "--transpose"),
        ("distances", (100 - 20 * SIGNALS.corr().abs()).mask(np.eye(4, dtype=bool)), "--maximum"),
    ],
)
def test_a_doubt_gets_a_warning(table, kind, frame, mention):
    assert mention in warnings(table(kind, frame.to_csv()))


def test_a_jump_decides_nothing_among_ranks(table):
    text = changed(PRICES, [5], 1, 5000).to_csv()
    assert not warnings(table("prices", text, metric="spearman"))


LONG = PRICES.stack().rename("Close").rename_axis(["Date", "Ticker"]).reset_index()
FIELDS = [PRICES.add_suffix(" Close"), (PRICES + 1).add_suffix(" Open")]
DIPLOID = "3,12,1,12\nSurvey,,,North\nInd,Pop,m1,,m2,,m3,,m4\n"
ASKED = {
    "years below months": (
        "series",
        MONTHS.to_csv() + SIGNALS[:3].set_axis([2001, 2002, 2003]).to_csv(header=False),
        SIGNALS.T,
    ),
    "adjusted for some": (
        "prices",
        LONG.assign(Adjusted=LONG.Close.where(LONG.Ticker < "C")).to_csv(index=False),
        PRICES.T,
    ),
    "another field": (
        "prices",
        pd.concat([*FIELDS, PRICES.add_suffix(" Dividends")], axis=1).to_csv(),
        PRICES.T,
    ),
    "fillers above the header": (
        "profiles",
        "*,*,*,w1,w2,w3,w4,w5\n*,*,*,1,1,1,2,2\n" + REPEATS.to_csv(),
        REPEATS,
    ),
    "words for gaps": (
        "series",
        changed(changed(SIGNALS, slice(9), 1, "--"), slice(5), 2, "NM").to_csv(),
        changed(changed(SIGNALS, slice(9), 1, np.nan), slice(5), 2, np.nan).T.astype(float),
    ),
    "a code with a decimal comma": (
        "series",
        changed(SIGNALS, slice(9), 1, -99.9).astype(float).to_csv(sep=";", decimal=","),
        changed(SIGNALS, slice(9), 1, np.nan).T.astype(float),
    ),
    "a code beside the usual ones": (
        "profiles",
        "s,p,q\na,1,LNF\nb,p(nt),2\nc,3,4\n",
        [[1, 0], [0, 2], [3, 4]],
    ),
    "spaces and tabs": (
        "points",
        "1.5 2 a\tk\n3 4.5 b\tk\n5 6 c\t\tk\n7 8 d\tk\n",
        [[1.5, 2], [3, 4.5], [5, 6], [7, 8]],
    ),
    "a word at the edge": ("profiles", REPEATS.assign(plate=[1, 2] * 6).to_csv(), REPEATS),
    "two columns for a locus": (
        "profiles",
        DIPLOID + REPEATS.assign(Pop=1)[["Pop", *LOCI]].to_csv(header=False),
        REPEATS,
    ),
}


@pytest.mark.parametrize("case", ASKED)
def test_a_question_names_the_option_that_gives_the_right_values(table, case):
    kind, text, expected = ASKED[case]
    with pytest.raises(InputError) as raised:
        table(kind, text)
    options = follow(str(raised.value).partition("\n")[2].partition("Else")[0])
    np.testing.assert_allclose(table(kind, text, **options).observations.values, expected)


def test_a_column_that_is_named_like_the_loci_never_becomes_an_attribute(table):
    frame = REPEATS.set_axis([f"lmo{n:04}" for n in range(7)], axis=1).assign(lmo0007="6*")
    with pytest.raises(InputError, match='"6\\*" in "lmo0007" is not an allele'):
        table("profiles", frame.to_csv())


def test_a_column_that_tells_sequence_types_apart_is_a_locus(table):
    frame = REPEATS.iloc[[0, 1, 2, 0]].assign(Ribose=[1, 1, 1, 2])
    text = frame.set_axis(pd.RangeIndex(1, 5, name="ST")).to_csv()
    assert table("profiles", text).columns == [*LOCI, "Ribose"]


@pytest.mark.parametrize(
    ("first", "second", "n_differences"),
    [("A C G T T", "a * r u C", 1), ("AA AG GG CT TT", "AG NN -- ./. TT", 1)],
)
def test_a_base_or_a_genotype_that_is_not_known_is_no_call(table, first, second, n_differences):
    text = f"id s1 s2 s3 s4 s5\nx {first}\ny {second}\nz {first}\n"
    x, y, _ = table("profiles", text).observations.values
    assert np.count_nonzero((x != y) & (y > 0)) == n_differences


def test_the_names_of_a_star_catalogue_may_run_together(table):
    found = table("points", "RAdeg,DEdeg,Vmag\n100.5,40,7\n120,-30.5,9\n").observations
    assert (found.metric, found.values.tolist()) == ("angle", [[40, 100.5], [-30.5, 120]])


def test_a_note_points_to_names_that_stand_in_a_later_column(table):
    assert "pass --id town" in " ".join(table("points", "x,y,town\n1,2,Ely\n3,5,Rye\n").notes)


def test_one_other_letter_among_the_bases_may_be_a_gap(table):
    text = "id,p,q,r\ns1,A,Z,C\ns2,G,T,-\ns3,Z,T,A\n"
    found = table("profiles", text, **follow(warnings(table("profiles", text))))
    assert (found.observations.values == 0).tolist() == [[0, 1, 0], [0, 0, 1], [1, 0, 0]]
    assert not warnings(found)


def test_schemes_that_name_their_loci_alike_get_a_warning(table):
    text = "a.fna\tkpneumoniae\t3\tgapA(5)\tinfB(5)\nb.fna\tkoxytoca\t9\tgapA(5)\tinfB(2)\n"
    assert '"kpneumoniae", "koxytoca"' in warnings(table("profiles", text))
    assert not warnings(table("profiles", text.replace("koxytoca", "kpneumoniae")))


def test_rows_of_chromosomes_and_positions_hide_no_locus(table):
    text = "id,m1,m2,m3,m4\n,1,1,2,X\n,0,24.85,0,42.35\n1,A,H,B,A\n2,H,B,A,H\n3,B,A,H,H\n"
    with pytest.raises(InputError, match=r"line 2: the label is missing(?s:.*)--skip-invalid"):
        table("profiles", text)
    found = table("profiles", text, skip_invalid=True)
    assert (list(found.labels), found.columns) == (["1", "2", "3"], ["m1", "m2", "m3", "m4"])


@pytest.mark.parametrize(
    "text",
    [
        "X,Y,town\n2.5,48.75,Paris\n5.25,43.5,Marseille\n",
        "city,Paris,48.75,2.5\ncity,Marseille,43.5,5.25\n",
        "Paris,2110420,48.75°,2.5°\nMarseille,820729,43.5°,5.25°\n",
    ],
)
def test_degrees_without_their_names_are_led_to_the_globe(table, text):
    header = text.startswith("X")
    try:
        advice = " ".join(table("points", text, header=header).notes)
    except InputError as error:
        advice = str(error)
    options = follow(re.search(r"If these are .*?great-circle", advice)[0])
    found = table("points", text, header=header, **options).observations
    assert (found.metric, found.values.tolist()) == ("great-circle", [[48.75, 2.5], [43.5, 5.25]])


@pytest.mark.parametrize(
    "text", ["x,y\n1,2\n3,4\n", "n,x,y\na,1,200\nb,3,4\n", "n,p,q\na,1,2\nb,3,4\n"]
)
def test_other_points_are_not_led_to_the_globe(table, text):
    assert "great-circle" not in " ".join(table("points", text).notes)


@pytest.mark.parametrize(("shift", "is_warned"), [(0, True), (-45, False)])
def test_x_and_y_far_from_the_origin_get_a_warning_of_degrees(table, shift, is_warned):
    found = table("points", (TOWNS + shift).set_axis(["X", "Y"], axis=1).to_csv(index=False))
    assert ("--metric great-circle" in warnings(found)) == is_warned


def test_a_position_in_the_sky_is_found_under_longer_names(table):
    text = "RAdeg_HI,Decdeg_HI,flux,z\n10.5,15.5,1.5,0.1\n350.25,-26,2.5,\n"
    with pytest.raises(InputError, match=r"All 4 columns .* pass --columns"):
        table("points", text)
    advice = warnings(table("points", text, columns="1,2"))
    found = table("points", text, **follow(advice)).observations
    assert (found.metric, found.values.tolist()) == ("angle", [[15.5, 10.5], [-26, 350.25]])
    assert not warnings(table("points", "pm_ra,pm_dec\n-1.5,2.5\n3.5,-4.5\n"))


def test_a_panel_is_noticed_though_its_times_have_no_known_name(table):
    panel = SIGNALS.rename_axis(index="YR", columns="state").T.stack().rename("rate").reset_index()
    text = panel.assign(YR=panel.YR + 1950).to_csv(index=False)
    advice = re.search("If those are series.*?[.]", warnings(table("series", text)))[0]
    found = table("series", text, **follow(advice))
    np.testing.assert_allclose(found.observations.values, SIGNALS.T)
    assert list(found.labels) == list("ABCD")


def differences(codes):
    """Count, for each pair of rows, the columns in which both have a call and the calls differ."""
    codes = np.asarray(codes)
    return ((codes[:, None] != codes) & (codes[:, None] != 0) & (codes != 0)).sum(axis=2)


@pytest.mark.parametrize("names", [["7-2", "5", "7-1"], ["A", "B", "A"]])
def test_a_locus_with_named_alleles_can_stand_among_numbered_ones(table, names):
    frame = changed(REPEATS, slice(12), 3, names * 4)
    found = table("profiles", frame.to_csv(), columns="2-")
    np.testing.assert_array_equal(differences(found.observations.values), differences(frame))
    assert '"MIRU40"' in warnings(found)
    with pytest.raises(InputError, match="Else pass --columns 2-8"):
        table("profiles", changed(frame, slice(6), 3, list("123456")).to_csv())


@pytest.mark.parametrize("names", [["Peru", "Chad"], ["~12", "12?"]])
def test_words_and_unsure_calls_are_never_alleles_among_numbered_ones(table, names):
    with pytest.raises(InputError, match="is not an allele"):
        table("profiles", changed(REPEATS, slice(12), 3, names * 6).to_csv(), columns="2-")


def test_labels_may_all_start_with_a_hash_sign_and_a_small_word_may_be_a_gap(table):
    text = "type,p,q,r\n#1,I,II,nd\n#2,III,II,I\n#3,III,nd,II\n"
    advice = warnings(table("profiles", text, columns="2-", id=1))
    found = table("profiles", text, columns="2-", **follow(advice))
    assert list(found.labels) == ["#1", "#2", "#3"]
    assert differences(found.observations.values).tolist() == [[0, 1, 1], [1, 0, 1], [1, 1, 0]]


def triangle(matrix):
    return "".join(
        " ".join(map(repr, row[: i + 1])) + "\n" for i, row in enumerate(matrix.values.tolist())
    )


def test_a_triangle_of_covariances_has_its_diagonal_or_gets_a_warning(table):
    found = table("correlations", triangle((3 * SIGNALS).cov()))
    expected = SIGNALS.corr().to_numpy()[np.triu_indices(4, 1)]
    np.testing.assert_allclose(found.observations.values, expected)
    assert "covariances" in warnings(table("correlations", triangle((SIGNALS / 100).cov())))


def test_a_row_of_units_above_a_triangle_names_no_nodes(table):
    found = table("correlations", ",p,q,r\n,b,b,b\np,1,,\nq,.5,1,\nr,.25,-.75,1\n")
    assert list(found.labels) == ["p", "q", "r"]
    assert found.observations.values.tolist() == [0.5, 0.25, -0.75]


def test_numbers_in_front_of_the_bases_get_a_warning(table):
    bases = REPEATS.replace(dict(enumerate("ACGT", 1)))
    text = pd.concat([pd.Series([1, 2] * 6, SAMPLES), bases], axis=1).to_csv(header=False)
    found = table("profiles", text, **follow(warnings(table("profiles", text))))
    np.testing.assert_array_equal(differences(found.observations.values), differences(REPEATS))


def test_a_genotype_of_zeros_gets_a_warning_among_sizes_of_fragments(table):
    sizes = (REPEATS + 10 * np.arange(7)).map("{0}/{0}".format)
    text = changed(sizes, [3], 2, "0/0").to_csv()
    assert "--missing 0/0" in warnings(table("profiles", text, columns="2-"))


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("profiles", "1 [2, 2, 1, 4]\n2 [2, 3, 1, 5]\n3 [4, 3, 1, 5]\n"),
        ("points", "(1.5, 2.5, 3.5, -4e-05)\n(2.5, 1.5, 0.5, 3.0)\n(0.5, 1.5, 2.5, 1.0)\n"),
    ],
)
def test_a_printed_list_does_not_lose_its_first_and_last_numbers(table, kind, text):
    with pytest.raises(InputError, match="Remove the brackets"):
        table(kind, text)


def test_marks_in_one_triangle_can_be_made_gaps(table):
    text = ",a,b,c,d\na,0,*,*,*\nb,1,0,*,*\nc,2,3,0,*\nd,4,5,6,0\n"
    with pytest.raises(InputError) as raised:
        table("distances", text)
    found = table("distances", text, **follow(str(raised.value)))
    assert found.observations.values.tolist() == [1, 2, 4, 3, 5, 6]


def test_a_gene_at_the_edge_is_not_lost_though_its_calls_are_odd(table):
    genes = REPEATS.set_axis(["adk", "fumC", "gyrB", "icd", "mdh", "purA", "recA"], axis=1)
    with pytest.raises(InputError, match='"recA"'):
        table("profiles", genes.assign(recA=genes.recA.map("{}*".format)).to_csv())


def test_a_header_is_no_title_though_the_labels_hold_another_separator(table):
    with pytest.raises(InputError, match="--separator"):
        table("profiles", REPEATS.rename("{};7".format).to_csv())


def test_genotypes_are_the_loci_where_they_outnumber_the_numbers(table):
    genotypes = REPEATS.map("100/10{}".format)
    frame = genotypes.assign(mother=range(430, 442), father=range(530, 542))
    found = table("profiles", frame.to_csv())
    assert found.columns == LOCI and not warnings(found)
    np.testing.assert_array_equal(differences(found.observations.values), differences(REPEATS))
    assert "both orders" in warnings(table("profiles", changed(frame, [0], 0, "101/100").to_csv()))
