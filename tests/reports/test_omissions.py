"""Giving up is never silent."""

import json

import pytest
import sample_findings as sample
from click.testing import CliRunner
from msgspec.structs import replace

from sptrlint.cli.check import check
from sptrlint.findings import Omission
from sptrlint.pipeline import analyze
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


def test_the_command_names_those_in_its_paths_and_keeps_its_status(omissions, write, monkeypatch, cache_home):
    def with_omissions(project, options):
        analysis = analyze(project, options)
        return replace(analysis, coverage=replace(analysis.coverage, omissions=tuple(omissions)))

    def run(*arguments):
        ran = CliRunner().invoke(check, ["--cache-dir", str(cache_home), "--fail-on", "note", *arguments])
        assert ran.exit_code == 0
        return ran.stdout.count("was not fully analyzed"), ran.stderr.count("was not fully analyzed")

    monkeypatch.chdir(write({"b.cpp": ""}))
    monkeypatch.setattr("sptrlint.cli.check.analyze", with_omissions)
    assert run() == (5, 0)
    assert run("--statistics") == (5, 8)
    assert run("--format", "sarif", "-o", "report.sarif") == (0, 5)
    assert run("b.cpp", "--statistics") == (0, 0)
