"""Giving up is never silent."""

import json

import pytest
import sample_findings as sample

from sptrlint.findings import Omission
from sptrlint.report import FORMATS, Report, render


@pytest.fixture
def omissions(write):
    file = write({"a.cpp": "".join(f"void f{number}();\n" for number in range(8))}) / "a.cpp"
    return [Omission(sample.at(file, f"f{number}"), f"f{number}", "it is too long") for number in range(8)]


@pytest.mark.parametrize("format", FORMATS)
def test_every_format_names_the_function_and_the_reason(format, omissions, tmp_path):
    output = render(format, Report([], tmp_path, omissions=omissions[:1]))
    assert "f0 was not fully analyzed: it is too long" in output
    assert "a.cpp" in output


@pytest.mark.parametrize("format", FORMATS)
def test_many_are_counted_for_people_and_listed_for_programs(format, omissions, tmp_path):
    output = render(format, Report([], tmp_path, omissions=omissions))
    is_brief = format in ("text", "concise", "github")
    assert ("f7 was not" in output) != is_brief
    assert not is_brief or "and 3 more functions; --statistics names them all" in output


def test_they_are_no_findings_and_do_not_fail_the_run(omissions, tmp_path):
    report = Report([], tmp_path, omissions=omissions)
    document, [run] = json.loads(render("json", report)), json.loads(render("sarif", report))["runs"]
    assert (document["complete"], document["findings"], document["omissions"][1]["location"]["line"]) == (True, [], 2)
    assert (run["invocations"][0]["executionSuccessful"], run["results"]) == (True, [])
