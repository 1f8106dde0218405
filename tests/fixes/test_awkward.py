"""`new` expressions that are meant to trip a rewriter, through the command line."""

import json
import re
import shutil
from collections import Counter
from pathlib import Path

import pytest
from fixes.running import output_of

AWKWARD = Path(__file__).with_name("programs") / "awkward.cpp"
PAGE = Path(__file__).parents[2] / "docs" / "fixes.md"
MARK = re.compile(r"  // (fix|advice|silent) ?(\d*)$")
GUARD = re.compile(r"#if __cplusplus >= 20(\d\d)")


def marked(standard):
    """The line and the wanted verdict of each expression that is compiled under this standard."""
    verdicts, is_compiled = [], True
    for number, line in enumerate(AWKWARD.read_text().splitlines(), 1):
        if guard := GUARD.match(line):
            is_compiled = standard >= int(guard[1])
        elif line == "#endif":
            is_compiled = True
        elif is_compiled and (mark := MARK.search(line)):
            verdict = mark[1] if standard >= int(mark[2] or 0) else "silent"
            verdicts += [(number, verdict)] * max(line.count("(new "), 1)
    return verdicts


def noted(ran):
    findings = json.loads(ran.stdout)["findings"]
    return sorted((each["location"]["line"], "fix" if each["fix"] else "advice") for each in findings)


@pytest.fixture
def source(tmp_path):
    return shutil.copyfile(AWKWARD, tmp_path / AWKWARD.name)


@pytest.fixture
def check(sptrlint, source):
    return lambda standard, *options: sptrlint("check", "--format", "json", *options, "--", f"-std=gnu++{standard}")


@pytest.mark.parametrize("standard", [11, 14, 17, 20])
def test_each_gets_its_verdict(check, standard):
    ran = check(standard)
    assert ran.stderr == ""
    assert noted(ran) == [(line, verdict) for line, verdict in marked(standard) if verdict != "silent"]


@pytest.mark.needs("g++")
@pytest.mark.parametrize("standard", [11, 20])
def test_they_behave_as_before_once_fixed_and_the_docs_count_them(check, source, standard):
    counts = Counter(verdict for _, verdict in marked(standard))
    before = output_of(source, standard)
    ran = check(standard, "--fix")
    assert f"fixed {counts['fix']} findings in 1 file" in ran.stderr
    assert [verdict for _, verdict in noted(ran)] == ["advice"] * counts["advice"]
    assert output_of(source, standard) == before

    row = f"| C++{standard} | {counts.total()} | {counts['fix']} | 0 | {counts['advice']} | {counts['silent']} |"
    assert row in PAGE.read_text(encoding="utf-8")
