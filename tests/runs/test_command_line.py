"""The options and exit statuses of `sptrlint check`."""

import contextlib
import json
import os
import re
import subprocess
import sys
import time
from pathlib import Path

import pytest
from runs.projects import FAMILY, STRONG_LINKS, TWO_OWNERS, database, reported

from sptrlint import __version__
from sptrlint.cli.check import check

ADVISED = "#include <memory>\nstd::shared_ptr<int> one() { return std::shared_ptr<int>(new int(1)); }\n"
BY_LEVEL = {"error": "twice.cpp", "warning": "family.cpp", "note": "advised.cpp"}
GUARDED = TWO_OWNERS.replace("second(raw)", "second(\n#ifdef BUG\nraw\n#else\nfirst\n#endif\n)")


@pytest.fixture
def mixed(write):
    return write({"twice.cpp": TWO_OWNERS, "links.h": STRONG_LINKS, "family.cpp": FAMILY, "advised.cpp": ADVISED})


def rules_in(ran):
    return {each["rule"] for each in json.loads(ran.stdout)["findings"]}


def test_the_version_needs_nothing_but_click():
    ran = subprocess.run([sys.executable, "-X", "importtime", "-m", "sptrlint", "--version"], capture_output=True)
    assert ran.stdout.decode() == f"sptrlint {__version__}\n"
    assert b" click\n" in ran.stderr
    assert not re.search(rb"clang|msgspec|sarif|psutil", ran.stderr)


def test_help_lists_the_commands(sptrlint):
    assert re.findall(r"(?m)^  (\w+)  ", sptrlint("--help").stdout) == [
        "check",
        "explain",
        "trace",
        "graph",
        "config",
        "server",
    ]


def test_every_option_is_in_the_manual():
    page = (Path(__file__).parents[2] / "docs" / "cli.md").read_text(encoding="utf-8")
    options = [parameter.opts for parameter in check.params if parameter.name != "paths"]
    assert [names for names in options if not any(f"`{name}" in page for name in names)] == []


def test_clean_code_exits_0(write, sptrlint):
    write({"clean.cpp": "#include <memory>\nint one() { return *std::make_shared<int>(1); }\n"})
    ran = sptrlint("check")
    assert (ran.returncode, ran.stdout, ran.stderr) == (0, "No findings.\n", "")


@pytest.mark.parametrize(
    ("options", "statuses"),
    [
        ([], [1, 1, 0]),
        (["--fail-on", "error"], [1, 0, 0]),
        (["--fail-on", "note"], [1, 1, 1]),
        (["--exit-zero"], [0, 0, 0]),
    ],
)
def test_the_status_follows_the_level(mixed, sptrlint, options, statuses):
    assert [sptrlint("check", file, *options).returncode for file in BY_LEVEL.values()] == statuses


def test_rules_are_selected_and_ignored(mixed, write, sptrlint):
    def rules(*options):
        return rules_in(sptrlint("check", "--format", "json", *options))

    assert rules() == {"double-owner", "ownership-cycle", "prefer-make-shared"}
    assert rules("--select", "double-owner,prefer-make-shared") == {"double-owner", "prefer-make-shared"}
    assert rules("--ignore", "double-owner", "--ignore", "prefer-make-shared") == {"ownership-cycle"}
    write({"sptrlint.toml": 'select = ["ownership-cycle"]\n'})
    assert rules("--extend-select", "double-owner") == {"double-owner", "ownership-cycle"}
    assert rules("--select", "double-owner") == {"double-owner"}


def test_paths_filter_the_report(mixed, sptrlint):
    def shown(*arguments):
        return reported(sptrlint("check", "--format", "json", *arguments))

    assert shown("twice.cpp") == shown("twice.cpp", "--whole-program") == [("twice.cpp", "double-owner")]
    assert shown("links.h") == [("family.cpp", "ownership-cycle")]


def test_flags_come_after_two_dashes(write, sptrlint):
    write({"guarded.cpp": GUARDED})
    assert [sptrlint("check", "guarded.cpp", *flags).returncode for flags in ([], ["--", "-DBUG"])] == [0, 1]


def test_flags_come_from_a_database_anywhere(write, sptrlint, tmp_path):
    (text,) = database(tmp_path, ["guarded.cpp"], "-DBUG").values()
    write({"guarded.cpp": GUARDED, "odd/place/compile_commands.json": text})
    assert [sptrlint("check", *options).returncode for options in ([], ["-p", "odd/place"])] == [0, 1]


def test_the_report_can_go_to_a_file(mixed, sptrlint):
    ran = sptrlint("check", "--format", "sarif", "-o", "report.sarif")
    assert (ran.returncode, ran.stdout) == (1, "")
    assert (mixed / "report.sarif").read_text(encoding="utf-8") == sptrlint("check", "--format", "sarif").stdout


def test_compile_errors_are_told_and_fail_only_a_strict_run(write, sptrlint):
    write({"partial.cpp": "#include <gone/all.h>\nint one() { return 1; }\n"})
    lenient, strict = sptrlint("check"), sptrlint("check", "--strict")
    assert (lenient.returncode, strict.returncode) == (0, 2)
    assert "1 of 1 file had compile errors" in lenient.stderr
    assert "missing headers: gone/all.h" in lenient.stderr
    assert "partial.cpp: 1 compile error (--strict)" in strict.stderr


def test_statistics_go_to_stderr(mixed, sptrlint):
    ran = sptrlint("check", "--statistics")
    assert re.search(r"(?m)^units +3$", ran.stderr)
    assert re.search(r"simulated to their end +3 \(100.0%\)", ran.stderr)
    assert ran.stdout == sptrlint("check").stdout


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["chekc"], "Did you mean 'sptrlint check'?"),
        (["twice.cpp"], "Did you mean 'sptrlint check twice.cpp'?"),
        (["check", "absent.cpp"], "absent.cpp: no such file or folder"),
        (["check", "-p", "absent"], "absent"),
        (["check", "--select", "double-ownr"], "double-owner"),
        (["check", "--select", ","], "names no rule"),
        (["check", "--select", "double-owner", "--ignore", "double-owner"], "no rule is left"),
        (["check", "--jobs", "0"], "--jobs"),
        (["check", "--fix", "--diff"], "exclude each other"),
        (["check", "-o", "absent/report.txt"], "absent/report.txt: no such folder"),
        (["check", "-o", "."], "is a folder"),
        (["check", "-o", ""], "is empty"),
        (["check", "--stdin-filename", "."], "is a directory"),
        (["check", "--update-baseline"], "needs --baseline"),
    ],
)
def test_bad_usage_exits_2_with_the_cause(write, sptrlint, arguments, complaint):
    write({"twice.cpp": TWO_OWNERS})
    ran = sptrlint(*arguments)
    assert (ran.returncode, ran.stdout) == (2, "")
    assert complaint in ran.stderr


def test_a_reader_that_leaves_early_does_not_change_the_status(mixed, start):
    running = start()
    running.stdout.close()
    assert (running.stderr.read(), running.wait()) == ("", 1)


def hold_up(endless_header):
    """Keeps the parser waiting for longer than the bar takes to appear."""
    with endless_header.open("w"):
        endless_header.unlink()
        endless_header.touch()
        time.sleep(1.1)


@pytest.fixture
def slow(write, endless_header):
    write({"slow.cpp": f'#include "{endless_header}"\n{TWO_OWNERS}'})


def test_a_terminal_gets_a_progress_bar_and_colour(slow, start, endless_header):
    screen, terminal = os.openpty()
    running = start(stdout=terminal, stderr=terminal, env={"TERM": "xterm", "NO_COLOR": ""})
    os.close(terminal)
    hold_up(endless_header)
    shown = b""
    with contextlib.suppress(OSError), open(screen, "rb", buffering=0) as stream:
        while more := stream.read(4096):
            shown += more
    bar, _, report = shown.rpartition(b"\r\x1b[K\x1b[?25h")
    assert running.wait() == 1
    assert re.search(rb"parsing +\[#+\] +1/1", bar)
    assert re.search(rb"\x1b\[[\d;]+merror", report)
    assert b"parsing" not in report


def test_a_pipe_gets_neither(slow, start, endless_header):
    running = start(env={"TERM": "xterm", "FORCE_COLOR": ""})
    hold_up(endless_header)
    output, errors = running.communicate()
    assert "[double-owner]" in output
    assert "\x1b" not in output
    assert errors == ""
