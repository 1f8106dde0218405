"""The hook, the action and the recipes of docs/integrations.md, through the programs that read them."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from repositories import ENVIRONMENT, commit_all, git

REPOSITORY = Path(__file__).parents[2]
BIN = Path(sys.executable).parent

LINKS = """\
#pragma once
#include <memory>
struct Child;
struct Parent { std::shared_ptr<Child> child; };
struct Child { std::weak_ptr<Parent> parent; };
"""
FAMILY = """\
#include "links.h"
void adopt() {
    auto parent = std::make_shared<Parent>();
    parent->child = std::make_shared<Child>();
    parent->child->parent = parent;
}
"""
TWO_OWNERS = """\
#include <memory>
void twice(int* raw) {
    std::shared_ptr<int> first(raw);
    std::shared_ptr<int> second(raw);
}
"""


def recipe(heading):
    page = (REPOSITORY / "docs" / "integrations.md").read_text(encoding="utf-8")
    return re.search(rf"\n## {heading}\n.*?```\w+\n(.*?)```", page, re.DOTALL)[1]


@pytest.fixture
def run(tmp_path, cache_home):
    def in_project(*command, **variables):
        path = f"{BIN}{os.pathsep}{os.environ['PATH']}"
        env = {**ENVIRONMENT, "PATH": path, "XDG_CACHE_HOME": str(cache_home), **variables}
        return subprocess.run(command, cwd=tmp_path, env=env, stdin=subprocess.DEVNULL, capture_output=True, text=True)

    return in_project


@pytest.fixture(scope="module")
def hook_repository(tmp_path_factory):
    """pre-commit installs from a commit, so the files as they are now get one of their own."""
    folder = tmp_path_factory.mktemp("hook")
    for name in ("sptrlint", "rules"):
        shutil.copytree(REPOSITORY / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in (".pre-commit-hooks.yaml", "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(REPOSITORY / name, folder)
    commit_all(folder)
    return folder


@pytest.mark.needs("git")
def test_the_hook_stops_a_change_to_a_header_alone(write, run, hook_repository):
    project = write({"links.h": LINKS, "family.cpp": FAMILY, "old.cpp": TWO_OWNERS})
    commit_all(project)
    write({"links.h": LINKS.replace("weak_ptr", "shared_ptr"), "notes.txt": "not C++"})
    git(project, "add", "--all")
    ran = run("pre-commit", "try-repo", hook_repository, "sptrlint")
    assert ran.returncode == 1
    assert re.findall(r"(?m)^(\S+):\d+: \w+: .* \[(.*)\]$", ran.stdout) == [("family.cpp:5", "ownership-cycle")], ran


@pytest.mark.needs("git")
def test_the_hook_takes_a_list_of_files_too_long_for_one_command(write, run, hook_repository):
    folder = "/".join(["a long name" * 20] * 3)
    files = {f"{folder}/{number}.cpp": f"int f{number}();\n" for number in range(220)}
    commit_all(write({**files, "links.h": LINKS, "family.cpp": FAMILY, "two owners.cpp": TWO_OWNERS}))
    ran = run("pre-commit", "try-repo", hook_repository, "sptrlint", "--all-files")
    assert ran.returncode == 1
    assert re.findall(r"(?m)^(.+):\d+: \w+: .* \[(.*)\]$", ran.stdout) == [("two owners.cpp:4", "double-owner")], ran
    assert "No findings." in ran.stdout, "the list was not split"


@pytest.mark.parametrize(
    ("schema", "text"),
    [
        ("github-actions", (REPOSITORY / "action.yml").read_text()),
        ("github-workflows", recipe("GitHub Actions")),
        ("github-workflows", (REPOSITORY / ".github" / "workflows" / "tests.yml").read_text()),
        ("gitlab-ci", recipe("GitLab")),
    ],
    ids=["action", "workflow", "own-workflow", "gitlab"],
)
def test_ci_files_fit_their_schemas(write, run, schema, text):
    write({"file.yml": text})
    ran = run("check-jsonschema", "--builtin-schema", f"vendor.{schema}", "file.yml")
    assert ran.returncode == 0, ran.stdout


@pytest.fixture
def action(run, tmp_path):
    """Runs the action's check step as a runner would, with the installed sptrlint."""
    definition = yaml.safe_load((REPOSITORY / "action.yml").read_text())
    [step] = [step for step in definition["runs"]["steps"] if step["id"] == "check"]

    def check(given):
        context = {f"inputs.{name}": given.get(name, each["default"]) for name, each in definition["inputs"].items()}
        context["steps.install.outputs.command"] = "sptrlint"
        variables = {name: context[value.strip("${} ")] for name, value in step["env"].items()}
        return run("bash", "-e", "-o", "pipefail", "-c", step["run"], RUNNER_TEMP=str(tmp_path / ".temp"), **variables)

    return check


@pytest.mark.needs("bash")
def test_the_action_annotates_writes_sarif_and_fails(write, action):
    project = write({"my $(touch oops)/a.cpp": TWO_OWNERS, "other/b.cpp": TWO_OWNERS, "sptrlint.toml": ""})
    ran = action({"paths": "my $(touch oops)\n", "sarif-file": "out.sarif"})
    assert ran.returncode == 1
    assert re.findall(r"(?m)^::error .*?file=(.*?),", ran.stdout) == ["my $(touch oops)/a.cpp"]
    assert len(json.loads((project / "out.sarif").read_text())["runs"][0]["results"]) == 1
    assert not (project / "oops").exists()


@pytest.mark.needs("bash")
def test_the_action_passes_on_its_arguments(write, action):
    write({"a.cpp": f"#ifdef BUG\n{TWO_OWNERS}#endif\n"})
    ran = action({"arguments": "--exit-zero -- -DBUG"})
    assert (ran.returncode, ran.stdout[:7]) == (0, "::error")
    assert action({"build-dir": "nowhere"}).returncode == 2


@pytest.mark.needs("bash")
def test_the_action_does_not_write_over_its_baseline(write, run, action):
    project = write({"a.cpp": TWO_OWNERS})
    run("sptrlint", "check", "--baseline", "old.sarif", "--update-baseline")
    before = (write({"b.cpp": TWO_OWNERS.replace("twice", "other")}) / "old.sarif").read_text()
    assert action({"sarif-file": "old.sarif", "arguments": "--baseline old.sarif"}).returncode == 2
    ran = action({"sarif-file": "new.sarif", "arguments": "--baseline old.sarif"})
    assert re.findall(r"(?m)^::error .*?file=(.*?),", ran.stdout) == ["b.cpp"]
    assert (project / "old.sarif").read_text() == before


@pytest.mark.needs("bash")
def test_the_gitlab_job_leaves_its_report_and_fails(write, run):
    project = write({"a.cpp": TWO_OWNERS})
    job = yaml.safe_load(recipe("GitLab"))["sptrlint"]
    assert run("bash", "-e", "-c", "\n".join(job["script"][1:])).returncode == 1
    [issue] = json.loads((project / job["artifacts"]["reports"]["codequality"]).read_text())
    assert issue["check_name"] == "double-owner"


@pytest.mark.needs("cmake", "make", "g++")
def test_the_cmake_target_checks_with_the_builds_flags(write, run):
    lists = f"cmake_minimum_required(VERSION 3.18)\nproject(a CXX)\n{recipe('CMake')}add_library(a a.cpp)\n"
    write({"CMakeLists.txt": lists, "a.cpp": f"#ifdef BUG\n{TWO_OWNERS}#endif\n"})
    assert run("cmake", "-B", "build", "-DCMAKE_CXX_FLAGS=-DBUG").returncode == 0
    ran = run("cmake", "--build", "build", "--target", "sptrlint")
    assert ran.returncode != 0
    assert "[double-owner]" in ran.stdout


def test_the_vs_code_pattern_reads_the_tasks_output(write, run):
    write({"my a.cpp": TWO_OWNERS})
    [task] = json.loads(recipe("VS Code"))["tasks"]
    pattern = task["problemMatcher"]["pattern"]
    [line] = run(task["command"], *task["args"]).stdout.splitlines()
    problem = re.match(pattern["regexp"], line)
    fields = [problem[pattern[name]] for name in ("file", "line", "severity", "code")]
    assert fields == ["my a.cpp", "4", "error", "double-owner"]


@pytest.mark.needs("vim")
def test_vim_fills_its_quickfix_list(write, run):
    dump = "call writefile(map(getqflist(), {_, e -> join([bufname(e.bufnr), e.lnum, e.type], '|')}), 'list')"
    project = write({"my a.cpp": TWO_OWNERS, "recipe.vim": f"{recipe('Vim')}silent make!\n{dump}\nquitall!\n"})
    run("vim", "-es", "-N", "-u", "NONE", "-i", "NONE", "-S", "recipe.vim")
    assert (project / "list").read_text() == "my a.cpp|4|e\n"
