import ast
import doctest
import re

import pytest

import mstdb
from mstdb import option_names
from tests.conftest import ROOT, SIX_NODES

# These write commands for a shell, whoever calls them.
FOR_A_SHELL = ("report/provenance.py", "option_names.py")


def test_the_examples_hold():
    result = doctest.testmod(option_names)
    assert result.attempted and not result.failed


def test_an_error_names_the_argument_in_python_and_the_flag_in_a_shell(sqlite_cli):
    assert "--window" in sqlite_cli("ingest", SIX_NODES, "--step", 2, code=1).stderr
    with pytest.raises(mstdb.InputError, match=r"`step`(.|\n)*`window`"):
        mstdb.connect().ingest_all(SIX_NODES, step=2)


def test_no_message_of_the_library_spells_a_flag_by_hand():
    found = []
    for path in (ROOT / "mstdb").rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
        found += [
            f"{path.name}:{node.lineno}"
            for node in nodes
            if isinstance(node, ast.Constant)
            and id(node) not in docstrings
            and re.search(r"[ (]--[a-z]{2}|`mstdb [a-z]", str(node.value))
            and not path.as_posix().endswith(FOR_A_SHELL)
        ]
    assert not found
