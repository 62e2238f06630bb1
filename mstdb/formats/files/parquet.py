"""Parquet tables."""

from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from mstdb.formats.cells import arrow
from mstdb.formats.cells.columns import Cells
from mstdb.formats.cells.frames import TOP_ROWS, on_demand
from mstdb.formats.export import Export
from mstdb.formats.items import Item
from mstdb.formats.kinds.dispatch import read_content
from mstdb.formats.options import ReadOptions
from mstdb.formats.source.unpacking import Source, damage_reported
from mstdb.limits import check_size

_TEXT = pa.string(), pa.large_string(), pa.binary(), pa.large_binary()


def read(source: Source, options: ReadOptions) -> list[Item]:
    """Read the table, with pandas' index in front. A column is fetched only if it is needed."""
    origin, is_network = source.origin, options.is_network
    with damage_reported(origin, "Parquet"):
        file, n_rows = _opened(source, is_network)
        schema = file.schema_arrow
        levels = (schema.pandas_metadata or {}).get("index_columns", [])
        names = sorted(schema.names, key=lambda name: name not in levels)
        top = pa.Table.from_batches(list(islice(file.iter_batches(TOP_ROWS), 1)), schema)
        top = top.select(names) if len(top) == min(n_rows, TOP_ROWS) else file.read(names)
        headings = ["" if name.startswith("__index_level_") else name for name in names]
        ranges = []
        if levels and isinstance(ids := levels[0], dict) and ids["name"]:  # kept only as a range
            ranges.append(arrow.from_numpy(ids["start"] + ids["step"] * np.arange(n_rows)))
            headings.insert(0, str(ids["name"]))

    def column(index: int, count: int | None) -> arrow.Array:
        if (place := index - len(ranges)) < 0:
            return ranges[0][:count]
        with damage_reported(origin, "Parquet"):
            values = top.column(place)[:count] if count else file.read([names[place]]).column(0)
            values.validate(full=True)
            if not count and len(values) != n_rows:
                raise ValueError("a column has another number of rows than is declared")
        return values

    n_index = len(ranges) + sum(name in levels for name in names)
    cells = Cells(origin, "parquet", headings, (), n_rows, n_index=n_index)
    return [read_content(on_demand(cells, column, trimmed=not is_network), options)]


def _opened(source: Source, is_network: bool) -> tuple[Any, int]:
    """Return the file, which gives its text as dictionaries, and its number of rows."""
    metadata = pq.read_metadata(pa.BufferReader(source.data))
    groups = [metadata.row_group(group) for group in range(metadata.num_row_groups)]
    n_rows = sum(group.num_rows for group in groups)
    check_size(0, max(n_rows, metadata.num_rows), source.origin)
    # Runs of one value take next to no room until they are decoded, so rows count too.
    per_row = 16 if is_network else 8 * metadata.num_columns
    source.limit.spend(max(sum(group.total_byte_size for group in groups), per_row * n_rows))
    texts = [field.name for field in metadata.schema.to_arrow_schema() if field.type in _TEXT]
    reader = pa.BufferReader(source.data)
    return pq.ParquetFile(reader, read_dictionary=texts, page_checksum_verification=True), n_rows


def write(export: Export, path: Path) -> None:
    labels = arrow.from_strings(export.labels)
    columns = {
        "source": labels.take(arrow.from_numpy(export.source)),
        "target": labels.take(arrow.from_numpy(export.target)),
        "weight": arrow.from_numpy(export.weight),
    }
    if export.in_tree is not None:
        columns["in_tree"] = arrow.from_numpy(export.in_tree)
    for name, values in export.edge_values().items():
        columns[name] = pa.array(values)
    table = pa.Table.from_arrays(list(columns.values()), names=list(columns))
    with path.open("wb") as file:
        pq.write_table(table, file, write_page_checksum=True)
