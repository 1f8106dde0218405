import json

import pytest
import sample_findings as sample
import sarif_validator
from msgspec.structs import replace

from sptrlint.findings import Location
from sptrlint.report import Notice, Report, render
from sptrlint.rulebook import RULES

needs_validator = pytest.mark.needs(sarif_validator.COMMAND)


def log_of(findings, notices=()):
    return json.loads(render("sarif", Report(findings, ".", notices)))


def result_of(finding):
    return log_of([finding])["runs"][0]["results"][0]


@pytest.fixture
def full_log(findings, tmp_path):
    notices = [Notice("warning", "config.h is missing"), Notice("error", "it crashed", str(tmp_path / "b.cpp"))]
    return log_of([*findings, sample.hostile(tmp_path)], notices)


@needs_validator
def test_the_schema_accepts_it(full_log):
    assert sarif_validator.schema_errors(full_log) == []
    assert sarif_validator.schema_errors(log_of([])) == []
    full_log["runs"][0]["results"][0]["level"] = "fatal"
    assert sarif_validator.schema_errors(full_log)


@needs_validator
def test_microsofts_validator_accepts_it(full_log, tmp_path):
    assert sarif_validator.validator_errors(full_log, tmp_path) == []
    full_log["runs"][0]["results"][0]["ruleIndex"] = 99
    assert sarif_validator.validator_errors(full_log, tmp_path)


def test_rules_have_what_github_asks_for():
    [run] = log_of([])["runs"]
    assert run["results"] == []
    assert run["columnKind"] == "unicodeCodePoints"
    assert [rule["id"] for rule in run["tool"]["driver"]["rules"]] == list(RULES)
    for rule in run["tool"]["driver"]["rules"]:
        assert rule["shortDescription"]["text"]
        assert 0 < len(rule["fullDescription"]["text"]) <= 1024
        assert "int main()" in rule["help"]["text"]
        assert rule["defaultConfiguration"]["level"] == RULES[rule["id"]].level


def test_a_result_carries_its_witness_and_its_graph(findings):
    result = result_of(findings[1])
    assert result["locations"][0]["physicalLocation"] == {
        "artifactLocation": {"uri": "src/download.cpp", "uriBaseId": "SRCROOT"},
        "region": {"startLine": 9, "startColumn": 9, "endLine": 9, "endColumn": 18},
    }
    [flow] = result["codeFlows"][0]["threadFlows"]
    assert [step["location"]["message"]["text"] for step in flow["locations"]] == [
        "`self` takes a share of the Download (use_count 1 -> 2)",
        "the closure is stored in on_chunk_ (use_count 2)",
        "(later) the caller lets go; nothing clears on_chunk_ (use_count 2 -> 1): leaked",
    ]
    assert all(step["location"]["physicalLocation"]["region"]["startLine"] == 9 for step in flow["locations"])
    links = [(edge["sourceNodeId"], edge["targetNodeId"]) for edge in result["graphs"][0]["edges"]]
    assert links[:2] == [("download", "closure"), ("closure", "download")]
    [related] = result["relatedLocations"]
    assert f"[on_chunk_ is declared here]({related['id']})" in result["message"]["text"]


def test_a_race_is_one_interleaved_flow(findings):
    [flow] = result_of(findings[2])["codeFlows"][0]["threadFlows"]
    threads = [step["location"]["message"]["text"].partition(":")[0] for step in flow["locations"]]
    assert threads == ["reader", "writer", "reader"]


def test_a_lowered_finding_keeps_its_level(findings):
    assert result_of(replace(findings[3], level="warning"))["level"] == "warning"


def test_a_fix_is_a_replacement(findings):
    [replacement] = result_of(findings[0])["fixes"][0]["artifactChanges"][0]["replacements"]
    assert replacement == {
        "deletedRegion": {"startLine": 4, "startColumn": 15, "endLine": 4, "endColumn": 52},
        "insertedContent": {"text": "std::make_shared<Config>()"},
    }


def test_only_an_error_notice_fails_the_run():
    for level, succeeded in (("warning", True), ("error", False)):
        [invocation] = log_of([], [Notice(level, "trouble")])["runs"][0]["invocations"]
        assert invocation["executionSuccessful"] is succeeded
        assert invocation["toolExecutionNotifications"] == [{"level": level, "message": {"text": "trouble"}}]


def test_paths_are_encoded_and_text_is_neither_link_nor_placeholder(findings, tmp_path):
    result = result_of(sample.hostile(tmp_path))
    assert result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"] == "a%20b%23%2C%25%3C%C3%A9%3E.cpp"
    assert r"{{0}} \[a\](b)" in result["message"]["text"]


def test_a_file_outside_the_repository_has_an_absolute_uri(findings, tmp_path):
    outside = tmp_path.parent / "outside.h"
    [location] = result_of(sample.plain(Location(str(outside), 1, 1, 2)))["locations"]
    assert location["physicalLocation"]["artifactLocation"] == {"uri": outside.as_uri()}


def test_a_witness_too_long_for_github_keeps_its_end(findings):
    witness = findings[1].witness
    long = replace(findings[1], witness=replace(witness, steps=witness.steps[:1] * 1500 + witness.steps))
    steps = result_of(long)["codeFlows"][0]["threadFlows"][0]["locations"]
    assert len(steps) == 1000
    assert steps[-1]["location"]["message"]["text"].endswith("leaked")
