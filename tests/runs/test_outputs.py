"""Nothing of the user's is lost to a report, and their text drives no CI system."""

import json
import os
import re
import subprocess

import pytest
from runs.projects import TWO_OWNERS, database

from sptrlint.report import FORMATS

OTHER = TWO_OWNERS.replace("twice", "other")


@pytest.mark.parametrize(
    ("output", "what"),
    [
        ("a.cpp", "a source file"),
        ("vendor/b.H", "a source file"),
        ("vendor/Core", "a source file"),
        ("link.txt", "a source file"),
        ("sub/../sptrlint.toml", "a settings file"),
        ("base.toml", "a settings file"),
        ("commands.json", "a compile database"),
        ("sub/compile_commands.json", "a compile database"),
        ("./old.sarif", "the baseline"),
    ],
)
def test_an_input_is_refused_as_an_output_before_any_work(write, sptrlint, tmp_path, output, what):
    [commands] = database(tmp_path, ["a.cpp"]).values()
    files = {
        "a.cpp": TWO_OWNERS,
        "vendor/b.H": "int b;",
        "vendor/Core": "#pragma once\n",
        "sptrlint.toml": 'extend = "base.toml"',
        "base.toml": 'database = "commands.json"',
        "commands.json": commands,
        "sub/compile_commands.json": "[]",
        "old.sarif": '{"runs": [{"tool": {"driver": {"name": "sptrlint"}}}]}',
    }
    (write(files) / "link.txt").symlink_to("a.cpp")
    check = ["check", "--baseline", "old.sarif", "--cache-dir", "cache"]
    commands = [[*check, "-o", output], [*check, "--report", f"json={output}"], ["graph", "-o", output]]
    for command in commands[:2] if what == "the baseline" else commands:
        ran = sptrlint(*command)
        assert (ran.returncode, ran.stdout) == (2, "")
        assert f"{output}: is {what}" in ran.stderr
    assert {name: (tmp_path / name).read_text() for name in files} == files
    assert not (tmp_path / "cache").exists()


@pytest.mark.posix
@pytest.mark.parametrize("output", ["/dev/stdout", "/dev/fd/{}", "alias", "log"])
def test_an_open_descriptor_is_written_through(write, start, output):
    folder = write({"a.cpp": TWO_OWNERS, "log": "earlier\n"})
    (folder / "alias").symlink_to("/dev/stdout")
    with (folder / "log").open("a") as log:
        stdout = subprocess.DEVNULL if "fd" in output else log
        running = start(
            "--format", "concise", "-o", output.format(log.fileno()), stdout=stdout, pass_fds=[log.fileno()]
        )
        running.communicate()
    assert re.fullmatch(r"earlier\na\.cpp:5:.*\[double-owner\]\n", (folder / "log").read_text())


@pytest.mark.posix
def test_a_pipe_and_a_device_are_written_through(write, start):
    pipe = write({"a.cpp": TWO_OWNERS}) / "pipe"
    os.mkfifo(pipe)
    running = start("-o", os.devnull, "--report", "concise=pipe", "--report", f"json={os.devnull}")
    assert "[double-owner]" in pipe.read_text()
    assert (running.communicate(), pipe.is_fifo()) == (("", ""), True)


def test_one_run_writes_several_formats(write, sptrlint):
    folder = write({"a.cpp": TWO_OWNERS})
    ran = sptrlint("check", "--format", "github", "--report", "sarif=a=b.sarif", "--report", "gitlab=q.json")
    assert (ran.returncode, ran.stdout[:7]) == (1, "::error")
    assert (folder / "a=b.sarif").read_text(encoding="utf-8") == sptrlint("check", "--format", "sarif").stdout
    assert json.loads((folder / "q.json").read_text())[0]["check_name"] == "double-owner"
    assert "named for two reports" in sptrlint("check", "-o", "new", "--report", "json=./new").stderr
    assert "FORMAT=FILE" in sptrlint("check", "--report", "sarif").stderr


def test_a_baseline_is_made_and_refreshed_in_place(write, sptrlint):
    def status(*options):
        return sptrlint("check", "--baseline", "old.sarif", *options).returncode

    write({"a.cpp": TWO_OWNERS})
    assert (status("--update-baseline"), status()) == (0, 0)
    write({"a.cpp": "", "b.cpp": OTHER})
    assert (status(), status("--update-baseline"), status()) == (1, 0, 0)
    write({"a.cpp": TWO_OWNERS})
    assert status() == 1


def test_a_run_that_saw_less_does_not_replace_a_baseline(write, sptrlint):
    folder = write({"a.cpp": TWO_OWNERS, "b.cpp": OTHER, "notes.sarif": "my notes"})
    update = ["check", "--update-baseline", "--baseline"]
    sptrlint(*update, "old.sarif")
    before = (folder / "old.sarif").read_bytes()
    for arguments in (["old.sarif", "a.cpp"], ["old.sarif", "--select", "release-leak"], ["notes.sarif"]):
        assert sptrlint(*update, *arguments).returncode == 2
    write({"b.cpp": b"\0\1\0\0\2\0\0\0\3"})
    assert "could not be analyzed" in sptrlint(*update, "old.sarif").stderr
    assert ((folder / "old.sarif").read_bytes(), (folder / "notes.sarif").read_text()) == (before, "my notes")


@pytest.mark.posix
def test_no_name_or_text_becomes_a_workflow_command(write, sptrlint):
    write(
        {
            "::error::a.cpp": TWO_OWNERS.replace("second(raw);", "second(raw);  // ##[error]b"),
            " ::warning::c.cpp": "#error",
        }
    )
    for format in set(FORMATS) - {"html"}:
        ran = sptrlint("check", "--format", format, "--statistics")
        lines = [
            line for line in (ran.stdout + ran.stderr).splitlines() if not line.startswith("::error title=sptrlint")
        ]
        assert [line for line in lines if line.lstrip().startswith("::") or "##[" in line] == []
        assert format != "concise" or ran.stdout.startswith("./::error::a.cpp:5:")


@pytest.mark.posix
@pytest.mark.parametrize("paths", [[], ["bad.cpp", "good.cpp"]])
def test_a_header_that_is_a_pipe_costs_only_its_includer(write, sptrlint, paths):
    os.mkfifo(write({"bad.cpp": '#include "pipe.h"\n', "good.cpp": TWO_OWNERS, "inc/x.txt": ""}) / "inc" / "pipe.h")
    ran = sptrlint("check", "--format", "concise", *paths)
    assert (ran.returncode, ran.stdout[:9]) == (2, "good.cpp:")
    assert re.search(r"bad\.cpp: not analyzed: it includes .*pipe\.h, which is not a regular file", ran.stderr)
