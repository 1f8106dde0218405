"""What commit b6e1f5a released keeps its meaning.

That commit wrote project/baseline.sarif; the rule pages and witnesses, which no baseline needs, were then cut from it.
"""

import json
import re
import shutil
from pathlib import Path

import pytest

PROJECT = Path(__file__).with_name("project")
OPTIONS = {
    "check": "-p --whole-program --format -o --output --select --extend-select --ignore --fail-on --exit-zero "
    "--baseline --changed-since --unused-suppressions --fix --diff -j --jobs --cache-dir --no-cache --no-precompile "
    "--scheduler --time-limit --memory-limit --strict --statistics",
    "trace": "-p --format --paths --cache-dir --no-cache",
    "graph": "-p --whole-program --format -o --output --focus --depth --cycles -j --jobs --cache-dir --no-cache",
}
RULES = """
owner-from-this double-owner owner-of-non-heap deleter-mismatch sliced-delete release-leak ownership-cycle
callback-cycle shared-from-this-unowned shared-from-this-lifetime shared-from-this-base unsynchronized-write
unchecked-lock dangling-borrow empty-dereference expired-weak prefer-make-shared prefer-make-unique
needless-shared-copy never-shared weak-pins-storage
"""
REPORTED = {
    ("src/flagged.cpp", "double-owner", "error"),
    ("src/members.cpp", "owner-from-this", "error"),
    ("src/members.cpp", "deleter-mismatch", "error"),
    ("src/members.cpp", "release-leak", "warning"),
    ("src/rings.cpp", "ownership-cycle", "error"),
    ("src/vocabulary.cpp", "double-owner", "error"),
    ("src/advised.cpp", "prefer-make-shared", "note"),
    ("src/advised.cpp", "needless-shared-copy", "note"),
    ("vendor/ours/included.cpp", "double-owner", "error"),
}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return shutil.copytree(PROJECT, tmp_path_factory.mktemp("released") / "project")


@pytest.fixture
def check(sptrlint, project):
    def status_and_report(*arguments, cwd=project):
        ran = sptrlint("check", "--format", "json", *arguments, cwd=cwd)
        return ran.returncode, json.loads(ran.stdout)

    return status_and_report


def summary(report):
    return {(each["location"]["file"], each["rule"], each["level"]) for each in report["findings"]}


@pytest.mark.parametrize("command", OPTIONS)
def test_every_option_is_still_there(sptrlint, command):
    assert set(OPTIONS[command].split()) <= set(re.findall(r"(?<![\w-])--?[a-z-]+", sptrlint(command, "-h").stdout))


def test_every_rule_keeps_its_name(sptrlint):
    assert set(RULES.split()) <= {line.split()[0] for line in sptrlint("explain").stdout.splitlines()}


def test_the_settings_and_comments_select_the_same_findings(check):
    status, report = check("--unused-suppressions")
    assert (status, summary(report)) == (1, REPORTED)
    assert [each["message"] for each in report["notices"] if each["level"] != "note"] == []


@pytest.mark.parametrize(
    ("arguments", "status", "count"),
    [
        ("--exit-zero --strict --statistics -j 1 --time-limit 100 --memory-limit 2000", 0, 9),
        ("--select release-leak --fail-on error", 0, 1),
        ("--select prefer-make-unique --fail-on note", 1, 1),
        ("src/advised.cpp --extend-select prefer-make-unique --ignore prefer-make-shared", 0, 2),
        ("src/flagged.cpp --no-cache --no-precompile -- -DEXTRA=7", 1, 2),
        ("src/rings.cpp --whole-program", 1, 1),
        ("generated/excluded.cpp", 0, 0),
    ],
)
def test_the_flags_mean_what_they_meant(check, arguments, status, count):
    exited, report = check(*arguments.split())
    assert (exited, len(report["findings"])) == (status, count)


def test_the_json_fields_are_all_there(check):
    report = check()[1]
    by_rule = {each["rule"]: each for each in report["findings"]}
    cycle, fix = by_rule["ownership-cycle"], by_rule["prefer-make-shared"]["fix"]
    witness = cycle["witness"]
    for found, fields in (
        (report, "version complete findings notices"),
        (cycle, "rule level message location function help fingerprint related witness cycle fix"),
        (cycle["related"][0], "location message"),
        (witness, "scenario assumptions steps nodes edges"),
        (witness["steps"][0], "location text node before after outcome thread"),
        (witness["nodes"][0], "id label kind since until"),
        (witness["edges"][0], "source target label kind since until on_cycle"),
        (fix, "description edits"),
        (fix["edits"][0], "line column end_line end_column replacement"),
    ):
        assert set(fields.split()) <= found.keys()
    assert (report["complete"], cycle["function"], cycle["cycle"]) == (True, "ring", ["Node::next"])
    assert by_rule["release-leak"]["location"] == {
        "file": "src/members.cpp",
        "line": 18,
        "column": 10,
        "end_column": 17,
    }


def test_the_fingerprints_are_the_same(check):
    [run] = json.loads((PROJECT / "baseline.sarif").read_text())["runs"]
    released = {result["partialFingerprints"]["sptrlint/v1"] for result in run["results"]}
    assert {each["fingerprint"] for each in check()[1]["findings"]} == released


def test_the_baseline_hides_what_it_hid_and_no_other_bug(check):
    status, report = check("--baseline", "baseline.sarif", "--fail-on", "note")
    assert (status, report["findings"]) == (0, [])
    status, report = check("--baseline", "baseline.sarif", "src/flagged.cpp", "--", "-DEXTRA=7")
    assert (status, [each["function"] for each in report["findings"]]) == (1, ["extra"])


def test_the_baseline_holds_after_lines_have_moved(check, tmp_path):
    moved = shutil.copytree(PROJECT, tmp_path / "moved")
    for file in moved.glob("src/*.cpp"):
        file.write_text(f"// A licence.\n\n{file.read_text()}")
    assert check("--baseline", "baseline.sarif", cwd=moved)[1]["findings"] == []
