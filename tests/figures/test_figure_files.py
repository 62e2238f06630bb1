import subprocess
import sys
import warnings
from xml.etree import ElementTree

import matplotlib
import networkx as nx
import numpy as np
import pytest

from mstdb.errors import InputError
from mstdb.figures.distributions import degree_figure
from mstdb.figures.efficiency import alpha_figure
from mstdb.figures.figure_files import check_figure_path, render, save
from mstdb.figures.tree.dendrogram import dendrogram_figure
from mstdb.figures.tree.drawing import tree_figure
from tests.figures.samples import HOSTILE, alpha_of, degrees_of, topology_of

N = len(HOSTILE)
NONE = np.array([], dtype=np.int32)
FIGURES = {
    "tree": lambda: tree_figure(topology_of(nx.empty_graph(N)), NONE, HOSTILE, "$^$"),
    "legend": lambda: degree_figure([degrees_of([1], model="file", graph=g) for g in HOSTILE]),
    "ticks": lambda: alpha_figure([alpha_of(0.5, model="file", graph=g) for g in HOSTILE]),
    "dendrogram": lambda: dendrogram_figure(
        N, (NONE,) * 4, HOSTILE, np.arange(N), maximum=False, threshold=None, title="$^$"
    ),
}


@pytest.mark.parametrize("kind", FIGURES)
def test_users_text_is_shown_as_written_without_warnings(kind):
    with warnings.catch_warnings(action="error"):
        warnings.simplefilter("ignore", DeprecationWarning)  # older Matplotlib, newer pyparsing
        figure = FIGURES[kind]()
        assert render(figure, "pdf").startswith(b"%PDF")
        ElementTree.fromstring(render(figure, "svg"))
        with matplotlib.rc_context({"svg.fonttype": "none"}):
            texts = set(ElementTree.fromstring(render(figure, "svg")).itertext())
    spelled = {"\x1b[31m": "\\x1b[31m", "two\nlines": "two\\nlines", "\ud800": "\\ud800"}
    assert {spelled.get(label, label) for label in HOSTILE} <= texts


def test_missing_glyphs_get_one_note(caplog):
    private = [chr(0x10F000 + i) for i in range(5)]
    render(tree_figure(topology_of(nx.empty_graph(5)), NONE, private, ""), "png", dpi=30)
    assert caplog.messages == [
        "The figure shows boxes for 5 characters that no installed font has."
    ]


def test_a_font_that_lacks_a_weight_and_a_notebooks_image_give_no_warning(caplog):
    with matplotlib.rc_context({"font.family": "cmss10"}), warnings.catch_warnings(action="error"):
        warnings.simplefilter("ignore", DeprecationWarning)
        star = topology_of(nx.star_graph(12))  # the hub's label is bold, which this font lacks
        labels = [*map(str, range(12)), chr(0x10F000)]
        assert tree_figure(star, np.arange(12), labels, "")._repr_png_().startswith(b"\x89PNG")
    assert [record.name for record in caplog.records] == ["mstdb"]


@pytest.mark.parametrize(
    ("name", "start"), [("a.png", b"\x89PNG"), ("a.SVG", b"<?xml"), ("a.pdf", b"%PDF")]
)
def test_the_extension_decides_the_format_and_the_bytes_repeat(tmp_path, name, start):
    settings = dict(matplotlib.rcParams.copy().find_all("^(?!backend)"))
    contents = []
    for _ in range(2):
        save(degree_figure([degrees_of([1, 1, 2])]), tmp_path / name)
        contents.append((tmp_path / name).read_bytes())
    assert contents[0].startswith(start)
    assert contents[0] == contents[1]
    assert dict(matplotlib.rcParams.find_all("^(?!backend)")) == settings


def test_a_failed_drawing_leaves_the_old_file(tmp_path):
    (tmp_path / "a.png").write_text("old")
    figure = degree_figure([degrees_of([1])])
    figure.text(0, 0, "$\\frac{$")
    with pytest.raises(ValueError, match="frac"):
        save(figure, tmp_path / "a.png")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("name", ["plot", "plot.jpg", ".png"])
def test_other_names_are_refused(name):
    with pytest.raises(InputError, match=r"\.png, \.svg or \.pdf"):
        check_figure_path(name)


def test_checking_a_name_does_not_load_matplotlib():
    script = (
        "import sys, mstdb.figures.figure_files as s\n"
        "s.check_figure_path('a.png'); print(*sys.modules)"
    )
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "matplotlib" not in modules
