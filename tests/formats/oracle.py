"""Networks as plain Python values, and their trees by NetworkX."""

import io
import zipfile

import networkx as nx
import openpyxl


def edges(network):
    ends = zip(network.source, network.target, network.weight.tolist(), strict=True)
    return [(network.labels[source], network.labels[target], w) for source, target, w in ends]


def pairs(triples):
    """Return edges without their order and direction."""
    return sorted((*sorted((source, target)), weight) for source, target, weight in triples)


def simple_graph(network, merge=min):
    graph = nx.Graph()
    graph.add_nodes_from(network.labels)
    for source, target, weight in edges(network):
        if graph.has_edge(source, target):
            weight = merge((weight, graph[source][target]["weight"]))
        if source != target:
            graph.add_edge(source, target, weight=weight)
    return graph


def said(network):
    return " ".join(network.notes)


def saved(save, *args, **options):
    """Return the bytes that `save(file, ...)` writes."""
    stream = io.BytesIO()
    save(stream, *args, **options)
    return stream.getvalue()


def zipped(members, method=zipfile.ZIP_DEFLATED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return stream.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return saved(book.save)
