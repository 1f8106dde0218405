import json
import re

import pytest

from sptrlint.rulebook import RULES

HEADINGS = ["What it finds", "Why it matters", "Bad", "Good"]
MARK = "// <- "


def example(name, heading):
    [code] = re.findall(r"```cpp\n(.*?)```", RULES[name].section(heading), re.DOTALL)
    return code


@pytest.fixture
def check(sptrlint, write):
    def findings_in(name, heading):
        write({"example.cpp": example(name, heading)})
        ran = sptrlint("check", "--extend-select", name, "--format", "json", "--jobs", "1", "--", "-std=c++17")
        assert (ran.returncode in (0, 1), ran.stderr) == (True, "")
        return json.loads(ran.stdout)["findings"]

    return findings_in


@pytest.mark.parametrize("name", RULES)
def test_the_page_has_the_fixed_headings(name):
    assert re.findall(r"(?m)^## (.*)", RULES[name].page) == HEADINGS
    assert RULES[name].cwe or RULES[name].level == "note"


@pytest.mark.parametrize("name", RULES)
def test_the_bad_example_gives_the_rule_at_the_marked_line(check, name):
    [marked] = [number for number, line in enumerate(example(name, "Bad").splitlines(), 1) if MARK in line]
    [finding] = [each for each in check(name, "Bad") if each["rule"] == name]
    assert finding["level"] == RULES[name].level
    assert marked in [each["location"]["line"] for each in (finding, *finding["related"])]
    assert finding["witness"]["steps"]
    assert (finding["fix"] is not None) == RULES[name].fixable


@pytest.mark.parametrize("name", RULES)
def test_the_good_example_gives_nothing(check, name):
    assert [(each["rule"], each["message"]) for each in check(name, "Good")] == []


def test_explain_lists_every_rule(sptrlint):
    rows = [line.split()[:2] for line in sptrlint("explain").stdout.splitlines()]
    assert rows == [[rule.name, rule.level] for rule in RULES.values()]
    assert len(rows) == 21


def test_explain_prints_a_page(sptrlint):
    ran = sptrlint("explain", "double-owner")
    assert (ran.returncode, ran.stdout) == (0, RULES["double-owner"].page)


def test_explain_suggests_the_rule_that_was_meant(sptrlint):
    ran = sptrlint("explain", "double_owner")
    assert ran.returncode == 2
    assert "unknown rule 'double_owner'; did you mean 'double-owner'?" in ran.stderr
