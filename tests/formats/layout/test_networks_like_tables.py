"""Ordinary networks that resemble other tables are read with no option; those tables are not."""

import numpy as np
import pytest

from mstdb.errors import InputError
from tests.formats.oracle import edges, said


def lines(text):
    return text.replace(" / ", "\n") + "\n"


@pytest.mark.parametrize(
    ("header", "rows", "places"),
    [
        ("employee,manager,n", "a,x,1 / b,x,2 / c,y,3", (0, 1, 2)),
        ("winner,loser,n", "a,b,1 / c,d,2 / e,f,3", (0, 1, 2)),
        ("subgroup,group,n", "b,a,1 / c,a,2 / d,b,3", (0, 1, 2)),
        ("id,node,parent,km", "1,2,1,5 / 2,3,1,6 / 3,4,2,7 / 4,5,3,8", (1, 2, 3)),
        (",user,item,n", "0,a,x,1 / 1,b,x,2 / 2,c,x,3", (1, 2, 3)),
        ("x,y,n", "1,7,1 / 1,8,2 / 2,7,3 / 2,8,4", (0, 1, 2)),
        ("oneway,reversed,u,v,length", "no,yes,1,2,5 / yes,no,2,3,6 / no,no,1,3,7", (2, 3, 4)),
        ("source,target,cost,reverse_cost", "a,b,5,2 / b,c,1,-1", (0, 1, 2)),
        ("source,target,cost_s,reverse_cost_s", "a,b,5,5 / b,c,1,-1", (0, 1, 2)),
        ("", "1,0,4,2009 / 2,0,1,2001 / 3,1,2,2017 / 4,2,2,2006 / 5,1,3,1998", (0, 1, 2)),
        ("", "1,0,40,9 / 2,0,15,1 / 3,1,27,7 / 4,2,2,6 / 5,2,9,6 / 6,1,8,3", (0, 1, 2)),
        ("", " / ".join(f"{10 + i},{10 + i // 2},{i},4,{i},7" for i in range(1, 9)), (0, 1, 2)),
        ("", " / ".join(f"{i % 3},{i % 4},{10**9 + i * 5 % 7}" for i in range(7)), (0, 1, 2)),
    ],
)
def test_a_network_is_read_as_it_is_written(header, rows, places, read):
    source, target, weight = places
    cells = [row.split(",") for row in rows.split(" / ")]
    expected = [(row[source], row[target], float(row[weight])) for row in cells]
    assert edges(read(lines(f"{header} / {rows}").lstrip())) == expected


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        (
            "sample,gene1,gene2,gene3 / s1,1,2,3 / s2,1,2,4 / s3,2,2,3 / s4,3,1,1 / s5,1,1,1",
            "--kind",
        ),
        ("id,a,b / 1,10,20 / 2,15,25 / 3,40,8 / 4,33,31", "--kind points"),
        ("id,east,north / 1,3,4 / 2,1,5 / 3,2,2 / 4,5,1", "--kind points"),
        ("year,A,B / 2001,5,7 / 2002,6,7 / 2003,5,9 / 2004,8,4", "--kind prices"),
        ("date,AAPL / 2020-01-02,74 / 2020-01-03,73", "--kind prices"),
        ("a -> b, c / b -> c, d / c -> d", "adjacency list"),
        ("node,n1,n2 / a,b,c / b,c,d / c,d, / d,,", "adjacency list"),
    ],
)
def test_a_table_that_is_no_edge_list_is_named(text, advice, read):
    with pytest.raises(InputError, match=advice):
        read(lines(text))


def test_a_time_of_day_is_no_duration(read):
    assert "no weights" in said(read(lines("from,to,departure / a,b,08:30 / b,c,09:15")))


def test_two_lines_of_counts_may_stand_above_nodes_from_one(read):
    assert edges(read(lines("3 / 2 / 1 2 5 / 2 3 6"))) == [("1", "2", 5), ("2", "3", 6)]


def test_ids_with_a_decimal_comma_join_whole_ones(read):
    assert read(lines("from;to;weight / 1,0;2;5 / 2,0;3;6")).labels == ["1", "2", "3"]


def test_a_star_of_similar_weights_is_no_matrix_of_distances(read):
    matrix = np.zeros((10, 10), int)
    matrix[0, 1:] = matrix[1:, 0] = [9, 10, 8, 9, 11, 8, 9, 9, 12]
    assert len(read("".join(",".join(map(str, row)) + "\n" for row in matrix)).weight) == 9


def test_fractions_may_be_weights(read):
    with pytest.raises(InputError, match='"share" may hold the weights'):
        read(lines("from,to,share / a,b,1/7 / b,c,2/3"))


def test_the_numbers_that_pandas_gives_to_columns_are_not_silently_an_edge(read):
    text = lines("0,1,2 / " + " / ".join(f"{i},{i // 2},{i}.5" for i in range(1, 12)))
    with pytest.raises(InputError, match="may number the columns"):
        read(text)
    assert len(edges(read(text, header=True))) == 11
    assert edges(read(text, header=False))[0] == ("0", "1", 2)


def test_a_named_number_on_the_edges_of_a_pajek_file_may_be_the_weight(read):
    text = lines("*Vertices 3 / *Edges / 1 2 1.0 length 3.5 / 2 3 1.0 length 4")
    with pytest.raises(InputError, match='"length" may hold the true ones'):
        read(text)
    assert len(edges(read(text, unweighted=True))) == 2
    assert len(edges(read(text.replace("length", "w")))) == 2  # the width of a line
