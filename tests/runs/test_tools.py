"""The scripts and benchmarks that come with the project."""

import os
import re
import subprocess
import sys

import pytest
from repositories import commit_all
from runs.projects import FAMILY, STRONG_LINKS, TWO_OWNERS, database

pytestmark = pytest.mark.needs("git")

FORGETS_A_RULE = """
_wanted = Selection.wanted
Selection.wanted = lambda *arguments: [finding for finding in _wanted(*arguments) if finding.rule != "double-owner"]
"""


@pytest.fixture
def tool(product_repository, cache):
    def run_tool(script, *arguments):
        command = [sys.executable, product_repository / script, *arguments]
        return subprocess.run(command, env={**os.environ, "XDG_CACHE_HOME": str(cache)}, capture_output=True, text=True)

    return run_tool


def test_two_commits_are_compared(write, tool, product_repository, tmp_path):
    files = {"twice.cpp": TWO_OWNERS, "links.h": STRONG_LINKS, "family.cpp": FAMILY}
    project = write(files | database(tmp_path, files))

    def compare(*options):
        ran = tool("scripts/compare_findings.py", project / "compile_commands.json", *options)
        summary, *lines = ran.stdout.splitlines() or [ran.stderr]
        return ran.returncode, summary.removeprefix(f"{project}: "), [line.partition(":")[0] for line in lines]

    assert compare() == (0, "2 findings, then 2: 0 added, 0 removed, 0 changed", [])
    with (product_repository / "sptrlint" / "review" / "selection.py").open("a") as source:
        source.write(FORGETS_A_RULE)
    assert compare() == (1, "2 findings, then 1: 0 added, 1 removed, 0 changed", ["- twice.cpp"])
    commit_all(product_repository)
    backwards = compare("--old", "HEAD", "--new", "HEAD~")
    assert backwards == (1, "1 findings, then 2: 1 added, 0 removed, 0 changed", ["+ twice.cpp"])


@pytest.mark.parametrize(("arguments", "cause"), [(["absent"], "no such file"), ([".", "--old", "absent"], "absent")])
def test_a_comparison_that_cannot_be_made_exits_2(tool, arguments, cause):
    ran = tool("scripts/compare_findings.py", *arguments)
    assert (ran.returncode, ran.stdout) == (2, "")
    assert cause in ran.stderr


def test_an_older_commit_is_timed(write, tool):
    ran = tool("benchmarks/against_commit.py", "HEAD", "--verify", "--run", write({"a.cpp": TWO_OWNERS}), "a.cpp")
    assert "--no-precompile: the same report" in ran.stdout, ran.stderr
    assert re.search(r"against HEAD +[\d.]+ s against [\d.]+ s", ran.stdout)


def test_the_generated_project_has_its_planted_cycles_found(tool):
    ran = tool("benchmarks/scaling.py", "--units", "2")
    assert "1 of 1 planted cycles found" in ran.stdout, ran.stderr
    assert "2 of 2 planted cycles found" in ran.stdout, ran.stderr
