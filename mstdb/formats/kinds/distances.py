"""A matrix from a format that declares its entries to be distances."""

from mstdb.errors import InputError
from mstdb.formats.items import Floats, Item
from mstdb.formats.kinds.matrix_edges import from_dense
from mstdb.formats.options import ReadOptions
from mstdb.option_names import option


def from_distances(
    origin: str, matrix: Floats, labels: list[str], format: str, options: ReadOptions
) -> Item:
    """Return a network in which 0 is an edge, or the table that `options.kind` asks for."""
    if options.kind is None:
        hollow = not (matrix.diagonal() > 0).any()  # else it holds similarities after all
        return from_dense(origin, matrix, options, format, labels, distances=hollow)
    if options.kind not in ("distances", "correlations"):
        raise InputError(
            f"{origin} is a matrix of distances, and not a table of {options.kind}.\n"
            f"Leave {option('kind')} out, or pass {option('kind', 'distances')}."
        )
    from mstdb.formats.kinds.table_reading import table_of_matrix

    return table_of_matrix(origin, matrix, labels, options, format)
