import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.colors import to_rgba_array
from scipy.spatial.distance import pdist

from mstdb.errors import InputError
from mstdb.figures.tree import sizing
from mstdb.figures.tree.annotated import Numbering
from mstdb.figures.tree.chosen_colours import parse_colours
from mstdb.figures.tree.colouring import (
    MISSING,
    OTHER,
    PALETTE,
    by_category,
    by_cluster,
    by_date,
    by_number,
    has_categories,
)

# What becomes of linear RGB, by Machado, Oliveira and Fernandes (2009), at full severity.
SIGHT = {
    "usual": np.eye(3),
    "protan": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deutan": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritan": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def least_difference(colours, sight):
    """Return the least distance in CIELAB between two of the colours, as this eye sees them."""
    rgb = to_rgba_array(colours)[:, :3]
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    xyz = np.clip(linear @ np.transpose(sight), 0, 1) @ TO_XYZ.T / TO_XYZ.sum(axis=1)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116).T
    return pdist(np.column_stack([116 * y, 500 * (x - y), 200 * (y - z)])).min()


@pytest.mark.parametrize("sight", SIGHT.values(), ids=SIGHT)
def test_colour_blind_readers_can_tell_all_colours_apart(sight):
    assert least_difference([*PALETTE, OTHER, MISSING], sight) > 15


def test_the_check_sees_a_red_and_a_green_that_look_alike():
    assert least_difference(["#d62728", "#2ca02c"], SIGHT["deutan"]) < 15


def looks(colouring):
    return [(colouring.colours[code], colouring.shapes[code]) for code in colouring.code]


def test_no_two_named_values_look_alike_and_the_rarest_share_grey():
    column = [f"v{n}" for n in range(70) for _ in range(70 - n)] + [None]
    found = by_category("", column, [f"v{n}" for n in range(70)], {})
    look = dict(zip(column, looks(found), strict=True))
    assert len({look[f"v{n}"] for n in range(60)}) == 60
    assert {look[f"v{n}"] for n in range(60, 70)} == {(OTHER, 0)}
    assert [text for _, text in found.key][60:] == ["10 others (55)", "no value (1)"]


VALUES = st.integers(0, 79).map("v{}".format)
WISHES = st.dictionaries(VALUES, st.sampled_from([*PALETTE[:4], "#123456"]), max_size=3)


@given(st.lists(VALUES, min_size=1), st.lists(VALUES, min_size=1), WISHES)
def test_a_value_has_one_look_in_all_figures_and_shares_it_only_by_choice(one, other, chosen):
    order, look_of = [f"v{n}" for n in range(70)], {}  # the last ten values are not in it
    for column in (one, other, order):
        seen = dict(zip(column, looks(by_category("", column, order, chosen)), strict=True))
        seen = {value: look for value, look in seen.items() if look != (OTHER, 0)}
        assert all(look_of.setdefault(value, look) == look for value, look in seen.items())
        assert all(seen[value] == (chosen[value], 0) for value in chosen if value in column)
        unchosen = [look for value, look in seen.items() if value not in chosen]
        assert len(set(unchosen)) == len(unchosen)
        assert set(unchosen).isdisjoint((colour, 0) for colour in chosen.values())


def test_values_in_a_list_of_colours_may_hold_commas_and_equals_signs():
    parsed = parse_colours("Korea, South=#123456, a=b = dark ,c=red,")
    assert parsed == {"Korea, South": "#123456", "a=b": "dark", "c": "red"}


def test_a_few_whole_numbers_are_categories_and_others_a_scale():
    years = [2009, 998, 2009]
    assert (
        has_categories([2009, 998]) and not has_categories([1.5]) and not has_categories(range(13))
    )
    assert [text for _, text in by_category("", years, [2009, 998], {}).key] == [
        "998 (1)",
        "2009 (2)",
    ]
    masses = by_number("", [1.0001, None, 1.0002])
    assert masses.scale == ("1.0001", "1.0002")
    assert [colour for colour, _ in looks(masses)] == ["#440154", MISSING, "#fde725"]  # viridis


def test_dates_lie_on_a_scale_by_their_distance_in_time():
    dates = np.array(["1969-12-31", "NaT", "1970-03-04", "1970-01-10"], "datetime64[D]")
    found = by_date("", dates)
    assert found.scale == ("1969-12-31", "1970-03-04")  # 63 days, and so one step a day
    assert found.code.tolist() == [0, 64, 63, 10]
    assert [text for _, text in by_date("", dates[:2]).key] == ["1969-12-31 (1)", "no date (1)"]
    assert [text for _, text in by_date("", dates[1:2]).key] == ["no date (1)"]


def test_no_smaller_cluster_looks_like_one_in_the_key():
    found = by_cluster(Numbering(np.array([*np.repeat(np.arange(1, 41), 2), 41])), {})
    seen = looks(found)[::2]
    assert len(set(seen[:12])) == 12 and set(seen[:12]).isdisjoint(seen[12:])
    assert [text for _, text in found.key[12:]] == ["28 others (56)", "single nodes (1)"]


def test_a_cluster_has_the_colour_of_its_number_whatever_its_size():
    cluster = np.repeat([14, 2, 5, 7, 0], [4, 2, 3, 1, 2])
    found = by_cluster(Numbering(cluster, "tracked", {5: "Cork"}), {})
    assert dict(zip(cluster.tolist(), looks(found), strict=True)) == {
        14: (PALETTE[1], 0),
        2: (PALETTE[1], 1),
        5: (PALETTE[4], 0),
        7: (OTHER, 0),
        0: (OTHER, 0),
    }
    texts = ["14 (4)", "5 Cork (3)", "1 other (2)", "single nodes (1)", "noise (2)"]
    assert [text for _, text in found.key] == texts


def test_sizes_follow_a_few_categories_or_the_mean_of_merged_nodes():
    found = sizing.by_values("", ["b", None, "a"], np.arange(3))
    assert found.share.argsort().tolist() == [1, 2, 0]
    assert sizing.by_values("", [0, 2, 6, None, 8], np.array([0, 1, 1, 1, 2])).share[1] == 0.5
    with pytest.raises(InputError, match="9 values"):
        sizing.by_values("name", list("abcdefghi"), np.arange(9))
