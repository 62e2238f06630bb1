import pytest

from mstdb.formats.options import ReadOptions
from mstdb.formats.reading import read_file


@pytest.fixture
def table(tmp_path, flags):
    """A function that reads text, or a file, as one table of a kind."""

    def read(kind, source, **options):
        if isinstance(source, str):
            (tmp_path / "table.txt").write_text(source, "utf-8", newline="")
            source = tmp_path / "table.txt"
        (found,) = read_file(source, ReadOptions(kind=kind, **options)).networks
        return found

    return read
