"""Random networks, and random tables that are none, as programs and people lay them out."""

import datetime
from itertools import combinations

import networkx as nx

NAMINGS = (
    str,
    lambda node: str(node + 1),
    lambda node: str(7919 * node % 100_003 + 1000),
    "n{}".format,
    lambda node: f"{'ABCDEFG'[node % 7]}ville_{node}",
)
# A header and a row. u, v and w are an edge's, i numbers it, and k is a small random number.
CLEAR_LAYOUTS = (
    ("", "u v w"),
    ("", "u v"),
    ("", "u v w stamp"),
    ("", "u v.0 w"),
    ("source target weight", "u v w"),
    ("source target weight", "u v.0 w"),
    ("weight to from", "w v u"),
    ("_ from to km", "i u v w"),
    ("gene partner score", "u v w"),
    ("gene partner", "u v"),
    ("V1 V2 V3", "u v w"),
    ("id here there minutes", "i u v w"),
    ("osmid highway name length u v", "id tag tag w u v"),
    ("name carrier bus0 bus1 length", "i tag u v w"),
    ("fbus tbus r", "u v w"),
    ("id source target cost reverse_cost", "i u v w w"),
    ("id source target cost reverse_cost", "i u v -1 w"),
)
DOUBTFUL_LAYOUTS = (
    ("", "i u v w"),
    ("year home away goals", "year u v w"),
    ("link_id name from_node_ to_node_id lanes length", "i tag u v k w"),
    ("label road left right cost", "id tag u v w"),
)
COUNT_LINES = ("{n} {m}", "{m} {n}", "{n} {n} {m}", "{n} {m} 2", "{n}", "{m}")


def network(rng):
    """Return the edges of a graph in which every node has one, between nodes from 0 on."""
    n, seed = rng.choice([5, 8, 12, 40, 260]), rng.randrange(2**32)
    shape = rng.choice(["sparse", "sparse", "dense", "tree", "path", "star", "two-mode"])
    if shape == "tree":
        return [(child, rng.randrange(child)) for child in range(1, n)]
    if shape == "two-mode":
        pairs = [(left, 3 + right) for left in range(3) for right in range(n)]
        return [pair for pair in pairs if pair[0] < 2 or rng.random() < 0.5]
    if shape == "dense":
        return list(combinations(range(min(n, 22)), 2))
    graph = {"path": nx.path_graph, "star": nx.star_graph}.get(shape, nx.cycle_graph)(n)
    if shape == "sparse":
        graph.add_edges_from(nx.gnm_random_graph(n, n, seed).edges)
        return rng.sample(list(graph.edges), graph.size())
    return list(graph.edges)


def written(rng, header, rows):
    mark = rng.choice(",;\t " if all(header) else ",;\t")
    return "".join(mark.join(map(str, row)) + "\n" for row in [header, *rows] if row)


def weight(rng, whole):
    return rng.randint(1, 99) if whole else rng.randint(1, 999) / 4


def clear_edge_list(rng):
    return edge_list(rng, *rng.choice(CLEAR_LAYOUTS))


def doubtful_edge_list(rng):
    return edge_list(rng, *rng.choice(DOUBTFUL_LAYOUTS))


def counted_edge_list(rng):
    return edge_list(rng, "", rng.choice(["u v w", "u v"]), counted=True)


def edge_list(rng, header, row, counted=False):
    """Return a file's text, and its edges."""
    name = rng.choice(NAMINGS[: 2 if counted else 3 if "v.0" in row else None])
    pairs, whole = network(rng), rng.random() < 0.5
    if "v.0" in row:  # the floats must name some node that the other column names too
        pairs = [*pairs, (pairs[0][1], 1 + max(map(max, pairs)))]
    edges = [(name(u), name(v), weight(rng, whole) if "w" in row else 1) for u, v in pairs]
    rows = []
    for i, (u, v, w) in enumerate(edges):
        values = {"u": u, "v": v, "v.0": f"{v}.0", "w": w, "i": i, "id": f"e{i}", "-1": -1}
        values |= {"k": rng.randint(1, 4), "tag": rng.choice(["main", "side"])}
        values |= {"year": rng.randint(2019, 2021), "stamp": 1_600_000_000 + i}
        rows.append([values[key] for key in row.split()])
    top = [cell.strip("_") if cell == "_" else cell for cell in header.split()]
    if counted:
        top = rng.choice(COUNT_LINES).format(n=1 + max(map(max, pairs)), m=len(pairs)).split()
    return written(rng, top, rows), edges


def matrix(rng):
    pairs = network(rng)
    while (n := 1 + max(map(max, pairs))) > 50:
        pairs = network(rng)
    layout = rng.choice(["bare", "sized", "both", "top", "last", "notes", "side and last"])
    labels = list(map(str if layout in ("bare", "sized") else NAMINGS[3], range(n)))
    values, whole = [[0] * n for _ in range(n)], rng.random() < 0.5
    for u, v in pairs:
        values[u][v] = values[v][u] = weight(rng, whole)
    header, before, after = {
        "bare": ([], 0, 0),
        "sized": ([str(n)], 0, 0),
        "both": (["", *labels], 1, 0),
        "top": (labels, 0, 0),
        "last": ([*labels, "name"], 0, 1),
        "notes": (["name", *labels, "notes"], 1, 2),
        "side and last": ([], 0, 1),
    }[layout]
    rows = [
        [*[label][:before], *row, *[[], [label], [rng.choice(["checked", "old"])]][after]]
        for label, row in zip(labels, values, strict=True)
    ]
    return written(rng, header, rows), [(labels[u], labels[v], values[u][v]) for u, v in pairs]


def adjacency_list(rng):
    graph = nx.gnm_random_graph(n := rng.choice([8, 30, 250]), 3 * n, rng.randrange(2**32))
    graph = nx.relabel_nodes(graph, rng.choice(NAMINGS))
    both_ways = [[node, *graph[node]] for node in graph]
    rows = rng.choice([both_ways, [line.split() for line in nx.generate_adjlist(graph)]])
    return written(rng, [], rows), [(u, v, 1) for u, v in graph.edges]


def no_network(rng):
    """Return the text of coordinates, nodes, prices, profiles or time series, and no edges."""
    n, first = rng.choice([5, 9, 30, 230]), rng.randrange(2)
    ids = rng.choice([range(first, first + n), [f"S{row}" for row in range(n)]])
    days = [datetime.date(2020, 1, 1) + datetime.timedelta(row) for row in range(n)]
    spelling = rng.choice(["%Y-%m-%d", "%d/%m/%Y", "%Y%m%d"])
    days = [day.strftime(spelling) for day in days]
    width, headless = rng.choice([2, 3, 7, 20]), rng.random() < 0.3

    def reals(count):
        return [f"{rng.uniform(1, 500):.4f}" for _ in range(count)]

    kind = rng.choice(["points", "grid", "nodes", "prices", "long", "profiles", "series"])
    if kind == "points":
        header = ["id", *rng.choice([["x", "y"], ["lat", "lon"], ["pc1", "pc2"]])]
        rows = [[node, *reals(2)] for node in ids]
    elif kind == "grid":
        header = ["node", "X", "Y", "Z"][: 3 + first]
        rows = [[node, *rng.sample(range(10**4 if headless else 60), 2 + first)] for node in ids]
    elif kind == "nodes":
        header = ["id", "label", rng.choice(["degree", "group", "weight"])]
        rows = [[node, f"Name{node}", rng.randint(0, 5)] for node in ids]
    elif kind == "prices":
        header = ["date", *(f"T{chr(65 + column)}" for column in range(width))]
        rows = [[day, *reals(width)] for day in days]
    elif kind == "long":
        header, headless = ["symbol", "date", "price"], headless and not days[0].isdigit()
        rows = [[symbol, day, *reals(1)] for symbol in ("GE", "IBM") for day in days]
    elif kind == "profiles":
        header = ["ST", *(rng.choice("gl") * first + f"locus{i + 1}" for i in range(width + 5))]
        rows = [[node, *(rng.randint(1, 9) for _ in header[1:])] for node in ids]
    else:
        header = [f"ROI{column + 1}" for column in range(width)]
        rows = [reals(width) for _ in ids]
    if len(rows) - len(rows[0]) in (-1, 0):  # a square of numbers is a matrix
        return no_network(rng)
    return written(rng, [] if headless else header, rows), None
