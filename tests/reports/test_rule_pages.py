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
    """Checks every page's example in one run, each as a program of its own. An opt-in rule counts only on its page."""

    def findings_by_page(heading):
        write({f"{name}/example.cpp": example(name, heading) for name in RULES})
        ran = sptrlint("check", "--select", ",".join(RULES), "--format", "json", "--", "-std=c++17")
        assert (ran.returncode in (0, 1), ran.stderr) == (True, "")
        pages = {name: [] for name in RULES}
        for finding in json.loads(ran.stdout)["findings"]:
            name = finding["location"]["file"].partition("/")[0]
            if finding["rule"] == name or not RULES[finding["rule"]].opt_in:
                pages[name].append(finding)
        return pages

    return findings_by_page


@pytest.mark.parametrize("name", RULES)
def test_the_page_has_the_fixed_headings(name):
    assert re.findall(r"(?m)^## (.*)", RULES[name].page) == HEADINGS
    assert RULES[name].cwe or RULES[name].level == "note"


def test_each_bad_example_gives_its_rule_once_at_the_marked_line(check):
    def described(finding):
        lines = example(finding["rule"], "Bad").splitlines()
        is_marked = any(MARK in lines[each["location"]["line"] - 1] for each in (finding, *finding["related"]))
        return finding["level"], is_marked, bool(finding["witness"]["steps"]), bool(finding["fix"])

    found = {name: [described(each) for each in page if each["rule"] == name] for name, page in check("Bad").items()}
    assert found == {name: [(rule.level, True, True, rule.fixable)] for name, rule in RULES.items()}


def test_the_good_examples_give_nothing(check):
    assert [(name, each["rule"], each["message"]) for name, page in check("Good").items() for each in page] == []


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
