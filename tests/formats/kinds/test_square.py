"""What is said of a matrix of distances or correlations whose values do not fit its kind."""

import json

import numpy as np
import pytest

from mstdb.errors import InputError
from mstdb.feedback import Doubt

CORRELATIONS = np.array([[1, 0.5, 0.2], [0.5, 1, -0.4], [0.2, -0.4, 1]])


def written(matrix):
    return "".join(",".join(map(repr, row)) + "\n" for row in np.asarray(matrix, float).tolist())


def test_fishers_z_is_not_mended_by_skipping_the_strongest_pairs(table):
    correlations = np.full((8, 8), 0.2)
    correlations[:4, :4] = 0.9
    np.fill_diagonal(correlations, 0)
    with pytest.raises(InputError, match=r"(?s)6 pairs.*Fisher's z") as refusal:
        table("correlations", written(np.arctanh(correlations)))
    assert "--skip-invalid" not in str(refusal.value)


def test_one_bad_correlation_may_be_skipped(table):
    text = written(np.where(CORRELATIONS == 0.2, 20, CORRELATIONS))
    with pytest.raises(InputError, match="--skip-invalid"):
        table("correlations", text)
    values = table("correlations", text, skip_invalid=True).observations.values
    np.testing.assert_array_equal(values, [0.5, np.nan, -0.4])


@pytest.mark.parametrize("text", ["0,4,-1\n4,0,5\n-1,5,0\n", "3\na 0 4 -1\nb 4 0 5\nc -1 5 0\n"])
def test_a_code_for_an_unknown_distance_is_named_and_can_be_given(table, text):
    with pytest.raises(InputError, match="--missing -1") as refusal:
        table("distances", text)
    assert "--skip-invalid" not in str(refusal.value)
    values = table("distances", text, missing="-1").observations.values
    np.testing.assert_array_equal(values, [4, np.nan, 5])


def test_a_diagonal_that_varies_near_1_holds_variances(table):
    spread = np.sqrt([0.94, 1, 1.08])
    found = table("correlations", written(CORRELATIONS * np.outer(spread, spread)))
    assert found.observations.values == pytest.approx([0.5, 0.2, -0.4])
    assert "covariances" in " ".join(found.notes)


@pytest.mark.parametrize("diagonal", [(0.95, 0.95, 0.95), (0.9999, 1, 1.0001)])
def test_a_steady_diagonal_near_1_leaves_the_correlations_as_they_are(table, diagonal):
    found = table("correlations", written(CORRELATIONS - np.eye(3) + np.diag(diagonal)))
    assert found.observations.values.tolist() == [0.5, 0.2, -0.4]


def test_similarities_given_as_distances_get_a_warning(table):
    notes = table("distances", "100,80,70\n80,100,90\n70,90,100\n").notes
    assert ["--maximum" in note for note in notes if isinstance(note, Doubt)] == [True]


@pytest.mark.parametrize(
    ("document", "advice"),
    [
        ({"lat": [1, 2], "lon": [3, 4]}, "no table.\nSave it as CSV"),
        ([{"lat": 1, "lon": 3}, {"lat": 2, "lon": 4}], "no table.\nSave it as CSV"),
        ({"nodes": [1, 2], "links": [{"source": 1, "target": 2}]}, "graph.*\nLeave --kind out"),
    ],
)
def test_json_under_a_kind_is_called_what_it_is(table, document, advice):
    with pytest.raises(InputError, match=advice):
        table("points", json.dumps(document))
