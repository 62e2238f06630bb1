"""A scene as one HTML page that works offline. Users' text reaches its script only as JSON."""

import hashlib
import html
import json
import math
import re
from base64 import b64encode
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np

from mstdb.attributes import Value
from mstdb.feedback import counted, log
from mstdb.figures.literal_text import shown
from mstdb.figures.numbers import number
from mstdb.figures.tree import colouring, strokes
from mstdb.figures.tree.annotated import Numbering
from mstdb.figures.tree.scene import (
    CLUSTER,
    MEASURES,
    PIE_WIDTH,
    WIDEST_TO_SCALE,
    Scene,
    cluster_colours,
    colours_of,
    edge_number_meanings,
    heading,
)

MOST_VALUES = 5_000_000  # nodes times columns

# Each comes after those that it imports, since the page holds them as one script.
_MODULES = (
    *("words", "model", "clusters", "search", "painters", "room", "captions", "picture", "legend"),
    *("camera", "stage", "elements", "panel", "details", "saving", "choices", "controls"),
)
_LINKS = re.compile(r"^import [^;]*;\n|^export ", re.MULTILINE)
_LONGEST_TEXT = 500


def scene_page(scene: Scene) -> str:
    """Return the page. It may load nothing, and run no script but its own."""
    # With no "<" in it, no text can end the element that holds the data.
    data = json.dumps(_data(scene), separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return Template(_asset("view.html")).substitute(
        title=html.escape(_text(scene.title or scene.tree.title)),
        script_source=script_source(),
        style=_asset("view.css"),
        data=data,
        digest=hashlib.sha256(data.encode()).hexdigest()[:16],
        script=_script(),
    )


def script_source() -> str:
    """Return what `script-src` must allow on a page that holds this one in a frame."""
    return f"'sha256-{b64encode(hashlib.sha256(_script().encode()).digest()).decode()}'"


@cache
def _script() -> str:
    return "".join(_LINKS.sub("", _asset(f"{module}.js")) for module in _MODULES)


def _asset(name: str) -> str:
    return files("mstdb.figures.tree").joinpath("page_files", name).read_text(encoding="utf-8")


def _data(scene: Scene) -> dict[str, Any]:
    tree, options = scene.tree, scene.options
    labels = list(map(_text, tree.labels or map(str, range(tree.forest.n_nodes))))
    decimals = 3 - int(np.floor(np.log10(scene.spacing)))
    names = _names_that_fit(scene)
    by_size = colouring.by_size(scene.sizes.share[scene.mark] * (not options.merge))
    key_shades = colouring.by_size(np.array([s for s, _ in scene.sizes.key]) * (not options.merge))
    return {
        "title": _text(scene.title or tree.title),
        "labels": labels,
        "source": tree.forest.source.tolist(),
        "target": tree.forest.target.tolist(),
        "weight": tree.weight.tolist(),
        "maximum": tree.maximum,
        "tied": None if tree.tied is None else tree.tied.astype(int).tolist(),
        "support": None if tree.support is None else tree.support.tolist(),
        "margin": None if tree.margin is None else _finite(tree.margin.tolist()),
        "meanings": edge_number_meanings(tree),
        "newNodes": [] if tree.is_new is None else np.flatnonzero(tree.is_new).tolist(),
        "version": tree.version,
        "isPart": options.cluster is not None,
        "numberings": _numberings(scene),
        "scaleBars": scene.scale_bars and vars(scene.scale_bars),
        "mark": scene.mark.tolist(),
        "x": scene.points[:, 0].round(decimals).tolist(),
        "y": scene.points[:, 1].round(decimals).tolist(),
        "frame": scene.frame.tolist(),
        "spacing": scene.spacing,
        "grid": scene.grid and vars(scene.grid),
        "sizes": {
            "title": scene.sizes.title,
            "share": scene.sizes.share.round(4).tolist(),
            "ratio": scene.sizes.ratio,
            "chosen": options.size is not None,
            "key": [
                (share, text, key_shades.colours[code])
                for (share, text), code in zip(scene.sizes.key, key_shades.code, strict=True)
            ],
        },
        "plain": _colours(by_size),
        "clusters": _colours(cluster_colours(Numbering(np.zeros(0, np.intp)))),
        "columns": [_column(scene, name) for name in names],
        "style": {
            "paletteSize": len(colouring.PALETTE),
            "grey": colouring.OTHER,
            "shapes": colouring.SHAPES,
            "steps": colouring.STEPS,
            "pieWidth": PIE_WIDTH,
            "widestToScale": WIDEST_TO_SCALE,
            "strokes": {
                name: getattr(strokes, name.upper())._asdict()
                for name in ("plain", "within", "beyond", "route", "tied", "grid", "new")
            },
            "supported": [strokes.supported(share)._asdict() for share in strokes.SUPPORT_LEVELS],
        },
        "start": _first_choices(scene, names, labels),
    }


def _first_choices(scene: Scene, names: Sequence[str], labels: Sequence[str]) -> dict[str, Any]:
    """Return what the controls hold when the page opens."""
    options, n_edges = scene.options, scene.tree.forest.n_edges
    threshold = math.inf if options.threshold is None else float(options.threshold)
    has_threshold = math.isfinite(threshold)
    route = [labels[end] for end in scene.route[0][[0, -1]]] if scene.route else ["", ""]
    return {
        "selected": None,
        "kept": n_edges if has_threshold or scene.kept is None else scene.kept,
        "threshold": threshold if has_threshold else None,
        "from": route[0],
        "to": route[1],
        "colour": names.index(options.color) if options.color in names else options.color,
        "edge-labels": options.edge_labels,
        "labels": options.labels and scene.tree.labels is not None,
        "new": options.mark_new,
        "support": options.support,
    }


def _finite(values: list[float]) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values]


def _colours(colours: colouring.Colouring) -> dict[str, Any]:
    return vars(colours) | {"code": colours.code.tolist()}


def _numberings(scene: Scene) -> list[dict[str, Any]]:
    """Describe the clusters that the page cannot number or colour by itself."""
    tree, options = scene.tree, scene.options
    wishes = options.colors if options.color == CLUSTER else None
    numberings = dict(tree.numberings)
    if wishes and scene.numbering is not None:
        numberings[options.threshold] = scene.numbering
    return [
        {
            "threshold": None if threshold is None else float(threshold),
            # With a threshold, the page counts the edges itself.
            "kept": tree.forest.n_edges if scene.kept is None else scene.kept,
            "origin": numbering.origin,
            "of": numbering.cluster.tolist(),
            "names": {
                number: _text(numbering.names[number])
                for number in np.intersect1d(list(numbering.names), numbering.cluster).tolist()
            },
            "colouring": _colours(
                scene.colours
                if wishes and numbering is scene.numbering
                else cluster_colours(numbering)
            ),
        }
        for threshold, numbering in numberings.items()
        if threshold is None or math.isfinite(threshold)
    ]


def _names_that_fit(scene: Scene) -> list[str]:
    """Return the columns that the page holds: the attributes first, and the one that colours."""
    names = sorted(scene.tree.columns, key=lambda name: name in MEASURES)
    room = MOST_VALUES // max(1, scene.tree.forest.n_nodes)
    if len(names) > room:
        log.warning(
            "The page has room for %s. Left out the other %s.",
            counted(room, "attribute"),
            f"{len(names) - room:,}",
        )
        names.sort(key=lambda name: name != scene.options.color)
    return names[:room]


def _column(scene: Scene, name: str) -> dict[str, Any]:
    """Describe a column by its distinct values, and each node's place among them."""
    column = scene.tree.columns[name]
    colours = scene.colours if name == scene.options.color else colours_of(scene.tree, name)
    code_of = dict(zip(column, colours.code.tolist(), strict=True))
    place = {value: at for at, value in enumerate(code_of)}
    return vars(colours) | {
        "name": heading(name) if name in MEASURES else _text(name),
        "isMeasure": name in MEASURES,
        "values": _texts(list(code_of), rounded=name in MEASURES),
        "code": list(code_of.values()),
        "index": [place[value] for value in column],
    }


def _texts(values: Sequence[Value], *, rounded: bool) -> list[str | None]:
    return [
        None if value is None else number(float(value)) if rounded else _text(str(value))
        for value in values
    ]


def _text(text: str) -> str:
    return shown(text, _LONGEST_TEXT)
