import numpy as np


def test_a_table_gives_the_winners_parameters_and_programs_get_them_last(sqlite_cli):
    sqlite_cli("sweep", "s", "--nodes", 2000, "--samples", 20, "--keep", "summary", "--jobs", 1)
    answer, table, *_, histogram = sqlite_cli("degree-dist", "--fit").stdout.split("\n\n")
    assert answer.startswith("inverse-product weights, 2,000 nodes: a power law (exponent 2.")
    assert "\nproduct weights, 2,000 nodes: an exponential (rate 1.1" in answer
    assert "probability" in histogram
    lines = table.splitlines()
    assert "power law" in lines[2] and "exponent 2." in lines[2]
    assert "rate 1.1" in lines[3] and "exponent " not in lines[3]

    rows = sqlite_cli.json("degree-dist", "--fit")
    power_law, exponential = rows[0], rows[-1]
    assert (power_law["shape"], power_law["judged_by"]) == ("power law", "distance")
    assert power_law["resampled_stderr"] > power_law["exponent_stderr"]
    # The geometric distribution's rate follows from the mean of its tail.
    tail = [r for r in rows if r["scheme"] == "product" and r["degree"] >= r["shape_xmin"]]
    excess = np.average(
        [r["degree"] - r["shape_xmin"] for r in tail], weights=[r["count"] for r in tail]
    )
    assert np.isclose(exponential["shape_rate"], np.log1p(1 / excess))
    assert exponential["resampled_stderr"] is None


def test_a_null_test_begins_with_a_line_for_each_finding(sqlite_cli):
    sqlite_cli("generate", "ba", "--nodes", 200, "--name", "g")
    answer, table = sqlite_cli("null-test", "g", "--samples", 39, "--jobs", 1).stdout.split("\n\n")
    starts = [" ".join(line.split()[:4]) for line in answer.splitlines()]
    assert starts == [
        "- The weights shape",
        "- Compared with the",
        "- The network behaves",
        "- The tree avoids",
    ]
    assert table.startswith("measure")
