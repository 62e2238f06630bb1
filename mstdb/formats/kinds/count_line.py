"""A first line that counts the nodes and the edges, as in exercises and in OR-Library."""

from collections import Counter
from dataclasses import dataclass, replace

from mstdb.formats.cells.grid import Grid
from mstdb.formats.cells.numerals import parse_count
from mstdb.formats.cells.rows import Row
from mstdb.formats.items import Network, check_declared
from mstdb.formats.quoting import shown
from mstdb.option_names import option

_SLACK = 2  # lines after the edges, such as a query or "0 0 0"


@dataclass(frozen=True)
class CountLine:
    """A first row like "n m", "m n", "n m p", "n n m", "n" or "m"."""

    row: Row
    numbers: list[int]
    fits_the_rows: bool  # it has as many cells as an edge

    @property
    def is_shape(self) -> bool:
        """The row is like Matrix Market's: rows, columns and entries."""
        return len(self.numbers) == 3 and self.numbers[0] == self.numbers[1]

    @property
    def readings(self) -> list[tuple[int, int]]:
        """Return the numbers of nodes and of edges that the row may give."""
        if len(self.numbers) == 1:
            return []
        first, second = self.numbers[1:] if self.is_shape else self.numbers[:2]
        return [(first, second), (second, first)] if len(self.numbers) == 2 else [(first, second)]


def possible_count_line(grid: Grid, body: list[Row]) -> CountLine | None:
    """Return the first row if it may hold counts. Only all the edges below can confirm that."""
    first, *rest = body
    numbers = [parse_count(cell) for cell in first.cells[: first.width]]
    if None in numbers or len(numbers) > 4 or len(rest) < 2:
        return None
    width = Counter(row.width for row in rest).most_common(1)[0][0]
    line = CountLine(first, [number or 0 for number in numbers], first.width == width)
    if not line.fits_the_rows:
        return line if width > 1 else None
    largest = max(parse_count(cell) or 0 for row in rest for cell in row.cells[:2])
    counts = [m for n, m in line.readings if n >= largest and m + _SLACK >= len(rest) > 2]
    if not counts:
        return None
    n_lines = grid.count_rows(first.end)
    return (
        line
        if any(n_lines / 3 <= m + _SLACK and m <= n_lines + 1 + _SLACK for m in counts)
        else None
    )


def counted_network(grid: Grid, line: CountLine, below: Network) -> Network | None:
    """Return the network below the first row if that row counts it, None if not, or ask."""
    n_rows, n_seen = len(below.source) + below.n_skipped, len(below.labels)
    ids = {node for label in below.labels if (node := parse_count(label)) is not None}
    numbered = len(ids) == n_seen

    def counts_nodes(n: int) -> bool:
        return n == n_seen or (numbered and max(ids) <= n and n_seen <= n)

    spelled = shown(" ".join(line.row.cells[: line.row.width]))
    note = f"Skipped the first line, {spelled}, which counts what follows."
    network = replace(below, notes=(*below.notes, note))
    if len(line.numbers) == 1:
        return network if counts_nodes(line.numbers[0]) or line.numbers[0] == n_rows else None
    for n, m in line.readings:
        if not counts_nodes(n):
            continue
        if line.fits_the_rows:
            # As an edge, the row would be a loop, or end at a node that is far past all others.
            unlike_an_edge = line.is_shape or m > n + 1
            if n > 2 * n_seen or abs(m - n_rows) > (_SLACK if unlike_an_edge else 0):
                continue
            if m != n_rows or not unlike_an_edge:
                raise grid.error(
                    line.row.start,
                    f"{spelled} could count the nodes and the edges, or be an edge itself",
                    f"Pass {option('header', True)} to skip it, "
                    f"or {option('header', False)} to read it.",
                )
        elif m not in (n_rows, 2 * n_rows, n_rows / 2):  # edges may be listed from both ends
            continue
        if n == n_seen:
            return network
        check_declared(grid.origin, n)
        first = min(min(ids), 1)
        alone = [str(node) for node in range(first, first + n) if node not in ids]
        return replace(network, labels=[*below.labels, *alone[: n - n_seen]])
    return None
