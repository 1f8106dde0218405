import json
import re
from urllib.parse import unquote

import sample_findings as sample

from sptrlint.report import Notice, Report, render


def commands(output):
    """Reads workflow commands as the Actions runner does."""
    parsed = [re.fullmatch(r"::(\w+) (.*?)::(.*)", line).groups() for line in output.splitlines()]
    return [
        (
            name,
            {key: unquote(value) for key, value in (pair.split("=", 1) for pair in listing.split(","))},
            unquote(data),
        )
        for name, listing, data in parsed
    ]


def test_concise_is_one_compiler_line_for_each_finding(findings):
    lines = render("concise", Report(findings, ".")).splitlines()
    assert len(lines) == 4
    assert lines[0] == "src/service.cpp:12:5: error: X has two owners [double-owner]"
    assert render("concise", Report([], ".")) == ""


def test_json_holds_the_whole_finding(findings):
    document = json.loads(render("json", Report(findings, ".", [Notice("error", "b.cpp: crashed")])))
    _, cycle, _, note = document["findings"]
    assert cycle["location"] == {"file": "src/download.cpp", "line": 9, "column": 9, "end_column": 18}
    assert [(step["before"], step["after"]) for step in cycle["witness"]["steps"]] == [(1, 2), (2, 2), (2, 1)]
    assert cycle["witness"]["steps"][2]["location"] is None
    assert [edge["on_cycle"] for edge in cycle["witness"]["edges"]] == [True, True, False]
    assert note["fix"]["edits"][0]["replacement"] == "std::make_shared<Config>()"
    assert document["complete"] is False
    assert document["notices"] == [{"level": "error", "message": "b.cpp: crashed", "file": None}]


def test_json_gives_text_back_exactly(tmp_path):
    document = json.loads(render("json", Report([sample.hostile(tmp_path)], tmp_path)))
    assert document["findings"][0]["message"] == sample.HOSTILE


def test_github_annotates_each_finding_with_its_witness(findings):
    annotations = commands(render("github", Report(findings, ".")))
    assert [name for name, _, _ in annotations] == ["error", "warning", "warning", "notice"]
    _, where, message = annotations[1]
    assert where == {
        "title": "sptrlint (callback-cycle)",
        "file": "src/download.cpp",
        "line": "9",
        "endLine": "9",
        "col": "9",
        "endColumn": "18",
    }
    assert "  (later) the caller lets go; nothing clears on_chunk_ (use_count 2 -> 1): leaked" in message.splitlines()


def test_github_cannot_be_given_a_second_command(tmp_path):
    [(_, where, message)] = commands(render("github", Report([sample.hostile(tmp_path)], tmp_path)))
    assert where["file"] == "a b#,%<é>.cpp"
    assert "100% " in message


def test_github_shows_what_could_not_be_analyzed(tmp_path):
    notices = [Notice("error", "it crashed", str(tmp_path / "b.cpp")), Notice("warning", "a header is missing")]
    expected = [("error", {"title": "sptrlint", "file": "b.cpp"}, "it crashed")]
    assert commands(render("github", Report([], tmp_path, notices))) == expected


def test_gitlab_has_the_required_fields_and_distinct_fingerprints(findings):
    issues = json.loads(render("gitlab", Report([*findings, findings[3]], ".")))
    assert [issue["severity"] for issue in issues] == ["critical", "critical", "major", "major", "info"]
    assert len({issue.pop("fingerprint") for issue in issues}) == 5
    assert issues[0] == {
        "description": "X has two owners; copy the owner",
        "check_name": "double-owner",
        "severity": "critical",
        "location": {"path": "src/service.cpp", "lines": {"begin": 12}},
    }


def test_paths_start_at_the_repository_when_the_project_is_a_folder_in_it(tmp_path):
    (tmp_path / ".git").mkdir()
    findings = sample.lay_out(tmp_path / "engine")
    [issue] = json.loads(render("gitlab", Report(findings[:1], tmp_path / "engine")))
    assert issue["location"]["path"] == "engine/src/service.cpp"
