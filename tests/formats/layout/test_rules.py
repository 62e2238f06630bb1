"""Each named rule has a reason, a place in the manual, and an example that it alone decides."""

import re
from pathlib import Path

import pytest

from mstdb.errors import InputError
from mstdb.formats.layout.ends import END_RULES
from mstdb.formats.layout.matrix_rules import MATRIX_RULES
from mstdb.formats.layout.no_network import TABLE_RULES
from mstdb.formats.source.text import NoNetworkError

MANUAL = Path(__file__).parents[3] / "docs" / "formats.md"


def each(rules):
    return pytest.mark.parametrize("rule", list(rules), ids=lambda rule: rule.name)


@pytest.fixture
def decide(read, monkeypatch):
    """Read a rule's example, make sure that this rule decided, and return the outcome."""

    def decide(rules, rule):
        decided, first = [], rules.first
        monkeypatch.setattr(
            rules, "first", lambda facts: decided.append(first(facts)) or decided[-1]
        )
        try:
            outcome = read(rule.example.replace(" / ", "\n") + "\n")
        except InputError as error:
            outcome = error
        assert [found and found.name for found in decided] == [rule.name], outcome
        assert rule.holds.__doc__
        return outcome

    return decide


@each(MATRIX_RULES)
def test_a_rule_tells_its_example_to_be_a_matrix_or_an_edge_list(rule, decide):
    outcome = decide(MATRIX_RULES, rule)
    if rule.name == "symmetric but cut short":
        assert "3 rows and 4 columns" in str(outcome)
    elif rule.name == "neighbours in a triangle":
        assert "adjacency list" in str(outcome)
    else:
        assert outcome.format == rule.verdict


@each(END_RULES)
def test_a_rule_finds_the_ends_of_its_example_or_asks(rule, decide):
    outcome = decide(END_RULES, rule)
    if rule.verdict == "ask":
        assert "--source and --target" in str(outcome)
    else:
        assert len(outcome.source) == 2


@each(TABLE_RULES)
def test_a_rule_stops_its_example_or_lets_it_pass(rule, decide):
    outcome = decide(TABLE_RULES, rule)
    if rule.verdict is None:
        assert outcome.format == "edgelist"
    else:
        assert isinstance(outcome, NoNetworkError)


@pytest.mark.parametrize("rules", [MATRIX_RULES, END_RULES, TABLE_RULES])
def test_the_manual_gives_the_rules_in_their_order(rules):
    text = " ".join(MANUAL.read_text(encoding="utf-8").lower().split())
    assert re.search(".*?".join(rf"\*{rule.name}\*" for rule in rules), text)
