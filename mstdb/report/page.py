"""A self-contained HTML page. Blocks take plain text, and this module alone escapes it."""

import html
import re
from base64 import b64encode
from collections.abc import Iterable, Sequence
from importlib.resources import files
from typing import NewType

from matplotlib.figure import Figure

from mstdb.figures.figure_files import render
from mstdb.figures.tree.interactive import script_source
from mstdb.output import printable
from mstdb.results.groupings import View

Html = NewType("Html", str)

# The frames of the interactive views inherit this policy, so it allows their one script.
_POLICY = (
    f"default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src {script_source()}"
)
_COLUMNS_ON_A_PHONE = 5
_COMMAND = re.compile(r"`((?:mstdb |db\.)[^`]*)`")  # as `option_names.command` writes it
_MEDIA = {"svg": "image/svg+xml", "png": "image/png"}


def page(title: str, summary: str, sections: Sequence[tuple[str, Sequence[Html]]]) -> str:
    """Return the page, with a link to each section that has any content."""
    filled = [(heading, blocks) for heading, blocks in sections if blocks]
    links = " ".join(
        f'<a href="#s{place}">{_escaped(heading)}</a>' for place, (heading, _) in enumerate(filled)
    )
    style = files("mstdb.report").joinpath("page.css").read_text(encoding="utf-8")
    lines = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<link rel="icon" href="data:,">',
        _element("title", title),
        f"<style>\n{style}</style>\n</head>\n<body>",
        f"<header>{_element('h1', title)}{paragraph(summary)}<nav>{links}</nav></header>\n<main>",
    ]
    for place, (heading, blocks) in enumerate(filled):
        lines += [f'<section id="s{place}">', _element("h2", heading), *blocks, "</section>"]
    return "\n".join([*lines, "</main>\n</body>\n</html>\n"])


def paragraph(text: str) -> Html:
    return Html(_element("p", text))


def points(heading: str, sentences: Iterable[str]) -> Html:
    items = "".join(_element("li", sentence) for sentence in sentences)
    return Html(f'<div class="points">{_element("h3", heading)}<ul>{items}</ul></div>')


def facts(heading: str, entries: Iterable[tuple[str, str]]) -> Html:
    items = "".join(_element("dt", term) + _element("dd", value) for term, value in entries)
    return Html(f'<div class="facts">{_element("h3", heading)}<dl>{items}</dl></div>')


def table(
    heading: str,
    columns: Sequence[str],
    rows: Iterable[Sequence[str]],
    *,
    names: int = 1,
    note: str = "",
) -> Html:
    """The first `names` columns hold text, and the others numbers."""

    classes = [""] * names + [' class="number"'] * (len(columns) - names)
    head = "".join(_element("th", *pair) for pair in zip(columns, classes, strict=True))
    # On a phone, each row of a wide table becomes a list in which cells name their column.
    wide = len(columns) > _COLUMNS_ON_A_PHONE
    if wide:
        classes = [
            f'{kind} data-column="{_escaped(column)}"'
            for kind, column in zip(classes, columns, strict=True)
        ]
    body = "".join(
        f"<tr>{''.join(_element('td', *pair) for pair in zip(row, classes, strict=True))}</tr>\n"
        for row in rows
    )
    footnote = _element("p", note, ' class="note"') if note else ""
    return Html(
        f'{_element("h3", heading)}<div class="scroll{" wide" * wide}"><table>'
        f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>{footnote}"
    )


def picture(figure: Figure, caption: str, kind: str = "svg") -> Html:
    """Embed a figure as an image, in which nothing can run or clash with the page."""
    content = b64encode(render(figure, kind, dpi=150)).decode()
    image = f'<img alt="{_escaped(caption)}" src="data:{_MEDIA[kind]};base64,{content}">'
    return Html(f"<figure>{image}{_element('figcaption', caption)}</figure>")


def explorable(view: View, caption: str, still: Html) -> Html:
    """Show an interactive view on a screen, and `still` in print or where no script may run."""
    live = f'<figure class="live">{view._repr_html_()}{_element("figcaption", caption)}</figure>'
    return Html(f'{live}<div class="still">{still}</div>')


def gallery(pictures: Iterable[Html]) -> Html:
    """Set pictures side by side where the page is wide enough."""
    return Html(f'<div class="gallery">{"".join(pictures)}</div>')


def commands(lines: Iterable[str]) -> Html:
    return Html("<pre><code>" + "\n".join(map(_escaped, lines)) + "</code></pre>")


def _element(tag: str, text: str, attributes: str = "") -> str:
    content = _escaped(text)
    if tag in ("p", "li"):
        content = _COMMAND.sub(r"<code>\1</code>", content)
    return f"<{tag}{attributes}>{content}</{tag}>"


def _escaped(text: str) -> str:
    return html.escape(printable(text).encode(errors="backslashreplace").decode())
