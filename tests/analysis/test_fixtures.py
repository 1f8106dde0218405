"""Runs every C++ input in fixtures/. Its README gives the marks."""

import json
import re
import subprocess
from pathlib import Path

import pytest

FIXTURES = Path(__file__).parents[2] / "fixtures"
HEADERS = {
    "<boost/": "boost/version.hpp",
    "<asio": "asio.hpp",
    "<absl/": "absl/base/config.h",
    "<gtest/": "gtest/gtest.h",
    "<QObject>": "Qt5Core.pc",
}


def files_of(case):
    return sorted(case.iterdir()) if case.is_dir() else [case]


def parameter(case, *, may_miss):
    source = "".join(file.read_text() for file in files_of(case))
    marks = [pytest.mark.needs(header) for sign, header in HEADERS.items() if sign in source]
    if may_miss and (miss := re.search(r"// KNOWN MISS: (.*)", source)):
        marks.append(pytest.mark.xfail(reason=miss[1], strict=True))
    return pytest.param(case, marks=marks, id=f"{case.parent.name}/{case.stem}")


def cases_with(sign, *, may_miss=False):
    cases = sorted(FIXTURES.glob("*/*"))
    chosen = [case for case in cases if sign is None or any(sign in file.read_text() for file in files_of(case))]
    return [parameter(case, may_miss=may_miss) for case in chosen]


def flags_for(case):
    if not any("<QObject>" in file.read_text() for file in files_of(case)):
        return []
    return ["-fPIC", *subprocess.check_output(["pkg-config", "--cflags", "Qt5Core"], text=True).split()]


def marks_in(case, word):
    """The rules that each marked line names."""
    lines = ((file.name, *each) for file in files_of(case) for each in enumerate(file.read_text().splitlines(), 1))
    found = (((name, number), re.search(rf"// {word}: ([a-z, -]+)", line)) for name, number, line in lines)
    return {place: set(mark[1].strip().split(", ")) for place, mark in found if mark}


def place_of(each):
    return Path(each["location"]["file"]).name, each["location"]["line"]


def replay(witness):
    """Fails if a step contradicts an earlier one."""
    counts, destroyed, answers = {}, set(), {}
    for step in witness["steps"]:
        node, before, after, text = step.get("node"), step.get("before"), step.get("after"), step["text"]
        is_second_block = (before, after) == (0, 1) or "under the other block" in text
        if after is not None and not is_second_block:
            blocks = counts.setdefault(node, [after if before is None else before])
            assert (after if before is None else before) in blocks, f"the count jumps at: {text}"
            blocks[blocks.index(after if before is None else before)] = after
        elif is_second_block:
            counts.setdefault(node, []).append(after)
        assert not (node in destroyed and "takes a share" in text), f"it has been destroyed before: {text}"
        if node and re.fullmatch(r"the [\w ]+ is destroyed", text):
            assert node not in destroyed, f"it has been destroyed before: {text}"
            destroyed.add(node)
        if supposed := re.fullmatch(r"suppose (`.*`) is (true|false)", text):
            earlier = answers.setdefault((supposed[1], step.get("thread")), (step["location"], supposed[2]))
            is_next_turn = earlier[0] == step["location"]
            assert is_next_turn or earlier[1] == supposed[2], f"the opposite was supposed before: {text}"


@pytest.mark.parametrize(
    "steps",
    [
        [("`a` owns the Job", 0, 1), ("`a` lets go of the Job", 2, 1)],
        [("the Job is destroyed", None, None), ("`a` takes a share of the Job", None, None)],
        [("suppose `ready` is true", None, None), ("suppose `ready` is false", None, None)],
    ],
)
def test_the_replay_catches_a_contradiction(steps):
    told = [
        dict(zip(("text", "before", "after"), step, strict=True), node="n0", location=at)
        for at, step in enumerate(steps)
    ]
    with pytest.raises(AssertionError):
        replay({"steps": told})


@pytest.fixture
def check(sptrlint, write):
    def findings_in(case, *flags):
        write({file.name: file.read_text() for file in files_of(case)})
        ran = sptrlint("check", "--format", "json", "--jobs", "1", "--", "-std=c++20", "-UFIXED", "-UDRIVER", *flags)
        assert ran.returncode in (0, 1), ran.stderr
        findings = json.loads(ran.stdout)["findings"]
        for finding in findings:
            replay(finding["witness"])
        return findings

    return findings_in


@pytest.mark.parametrize("case", cases_with("// BUG:", may_miss=True))
def test_the_bug_is_found_and_nothing_else(check, case):
    marks = marks_in(case, "BUG")
    rules = set().union(*marks.values())
    findings = [each for each in check(case) if each["level"] != "note"]
    assert findings
    for finding in findings:
        assert finding["rule"] in rules, finding["message"]
        assert marks.keys() & {place_of(each) for each in (finding, *finding["related"])}, finding["message"]
        assert finding["witness"]["steps"] and finding["witness"]["nodes"]


@pytest.mark.parametrize("case", cases_with(None))
def test_exactly_the_expected_findings_stand_in_the_repaired_code(check, case):
    expected = {(place, name) for place, names in marks_in(case, "expect").items() for name in names}
    found = {
        (place_of(each), f"note {each['rule']}" if each["level"] == "note" else each["rule"])
        for each in check(case, "-DFIXED", *flags_for(case))
    }
    assert {
        (place, name) for place, name in found if not name.startswith("note") or (place, name) in expected
    } == expected


def test_qt_is_known_without_its_headers(check):
    case = FIXTURES / "libraries" / "qt.cpp"
    found = {place_of(each): {each["rule"]} for each in check(case) if each["level"] != "note"}
    assert found == marks_in(case, "expect")
