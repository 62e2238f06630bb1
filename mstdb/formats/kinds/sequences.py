"""The kind `sequences` comes from FASTA files, and never from a table's cells."""

from typing import NoReturn

from mstdb.errors import InputError
from mstdb.formats.kinds.builder import TableBuilder
from mstdb.option_names import option


def read_sequences(builder: TableBuilder) -> NoReturn:
    """Refuse a table, and say what to give instead."""
    raise InputError(
        f'{builder.cells.origin} is no FASTA file, where a line with ">" and a name comes before '
        "each sequence.\nSave it as FASTA. For a table with a column for each site, pass "
        f"{option('kind', 'profiles')}."
    )
