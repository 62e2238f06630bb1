"""Parquet tables."""

from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from mstdb.formats.cells import arrow
from mstdb.formats.export import Export
from mstdb.formats.items import Network
from mstdb.formats.kinds.frame_edges import Frame, is_numeric, read_frame
from mstdb.formats.options import ReadOptions
from mstdb.formats.source.unpacking import UnpackLimit, damage_reported
from mstdb.limits import check_size


def read_table(origin: str, data: bytes, limit: UnpackLimit) -> pa.Table:
    """Return the whole table, with pandas' index as its first columns."""
    with damage_reported(origin, "Parquet"):
        table = _opened(origin, data, limit, False)[0].read()
        table.validate(full=True)
        for levels in _index_names(table.schema):
            if isinstance(levels, dict) and levels["name"]:  # consecutive ids, kept only as a range
                ids = levels["start"] + levels["step"] * np.arange(len(table))
                return table.add_column(0, str(levels["name"]), arrow.from_numpy(ids))
        table = table.select(_index_first(table.schema))
        return table.rename_columns(list(map(_name, table.column_names)))


def _opened(origin: str, data: bytes, limit: UnpackLimit, coded: bool) -> tuple[Any, int]:
    """Return the file and its number of rows. With `coded`, text is read as dictionaries."""
    metadata = pq.read_metadata(pa.BufferReader(data))
    groups = [metadata.row_group(group) for group in range(metadata.num_row_groups)]
    n_rows = sum(group.num_rows for group in groups)
    check_size(0, max(n_rows, metadata.num_rows), origin)
    # Runs of one value take next to no room until they are decoded, so rows count too.
    per_row = 16 if coded else 8 * metadata.num_columns
    limit.spend(max(sum(group.total_byte_size for group in groups), per_row * n_rows))
    texts = [field.name for field in metadata.schema.to_arrow_schema() if _is_text(field.type)]
    file = pq.ParquetFile(
        pa.BufferReader(data),
        read_dictionary=texts if coded else None,
        page_checksum_verification=True,
    )
    return file, n_rows


def _index_names(schema: pa.Schema) -> list[object]:
    return list((schema.pandas_metadata or {}).get("index_columns", []))


def _index_first(schema: pa.Schema) -> list[int]:
    """Order the columns as pandas shows them: it writes its index last."""
    levels = _index_names(schema)
    return sorted(range(len(schema)), key=lambda index: schema.names[index] not in levels)


def _has_ends_in_index(schema: pa.Schema) -> bool:
    """Say whether pandas' index has two levels, or is the only partner of the first column."""
    levels = [field for field in schema if field.name in _index_names(schema)]
    others = [field for field in schema if field not in levels]
    if len(levels) != 1 or not others:
        return len(levels) > 1
    kinds = [field.type for field in others[:2]]
    return bool(_name(levels[0].name)) and kinds[0] == levels[0].type and kinds[1:] != kinds[:1]


def read(origin: str, data: bytes, options: ReadOptions, limit: UnpackLimit) -> list[Network]:
    with damage_reported(origin, "Parquet"):
        file, n_rows = _opened(origin, data, limit, True)
        schema = file.metadata.schema.to_arrow_schema()
        if _has_ends_in_index(schema):
            schema = pa.schema([schema.field(index) for index in _index_first(schema)])

        def column(index: int) -> arrow.Array:
            values = file.read([schema.names[index]]).column(0)
            values.validate(full=True)
            if len(values) != n_rows:
                raise ValueError("a column has another number of rows than is declared")
            return values

        names = [_name(name) for name in schema.names]
        numeric = [is_numeric(field.type) and bool(_name(field.name)) for field in schema]
        return [read_frame(origin, Frame(names, numeric, n_rows, column), options, "parquet")]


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


def _is_text(kind: pa.DataType) -> bool:
    return kind in (pa.string(), pa.large_string(), pa.binary(), pa.large_binary())


def _name(name: str) -> str:
    return "" if name.startswith("__index_level_") else name  # pandas' unnamed index
