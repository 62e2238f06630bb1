import logging
from pathlib import Path

import pytest


@pytest.fixture
def write(tmp_path):
    """A function that writes lines to a new file, and returns its path."""

    def written(*lines, name=None):
        path = Path(tmp_path, name or f"rows-{len(list(tmp_path.glob('rows-*')))}.csv")
        path.write_text("\n".join(lines) + "\n")
        return path

    return written


@pytest.fixture
def notes(caplog):
    caplog.set_level(logging.INFO, "mstdb")
    return caplog
