"""A file that breaks a worker costs only itself, and a run that is stopped leaves nothing behind."""

import os
import signal
import time

import psutil
import pytest
from runs.projects import TWO_OWNERS, leaks_among, reported, services

CRASH = "#pragma clang __debug crash\n"
MACRO_BOMB = "#define A0 1,\n" + "".join(f"#define A{n + 1} A{n} A{n}\n" for n in range(40)) + "int a[] = {A40};\n"


def assert_only_lost(ran, name, cause, found=(("good.cpp", "double-owner"),)):
    assert ran.returncode == 2
    (complaint,) = [line for line in ran.stderr.splitlines() if "error:" in line]
    assert name in complaint
    assert cause in complaint
    assert "internal error" not in complaint
    assert reported(ran) == list(found)


def assert_all_end(processes):
    def is_alive(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + 60
    while any(map(is_alive, processes)):
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_crash_costs_one_file(write, sptrlint, jobs):
    write({"bad.cpp": CRASH + "// The largest file is parsed first.\n" * 9, "good.cpp": TWO_OWNERS})
    assert_only_lost(sptrlint("check", "--format", "json", "--jobs", jobs), "bad.cpp", "crashed")


def test_a_crash_costs_one_file_among_those_that_share_headers(write, sptrlint):
    write({**services(4), "bad.cpp": '#include "common.h"\n' + CRASH})
    assert_only_lost(sptrlint("check", "--format", "json"), "bad.cpp", "crashed", leaks_among(4))


def test_a_failure_is_not_cached_as_a_clean_result(write, sptrlint):
    write({"bad.cpp": CRASH, "good.cpp": TWO_OWNERS})
    sptrlint("check")
    assert_only_lost(sptrlint("check", "--format", "json", "--exit-zero"), "bad.cpp", "crashed")


def test_a_hang_costs_one_file(write, sptrlint, endless_header):
    write({"good.cpp": TWO_OWNERS})
    sptrlint("check")  # from now on it comes from the cache, so the limit cannot catch it on a slow machine
    write({"bad.cpp": f'#include "{endless_header}"\n'})
    assert_only_lost(sptrlint("check", "--format", "json", "--time-limit", 2), "bad.cpp", "--time-limit")


def test_a_memory_blow_up_costs_one_file(write, sptrlint):
    write({"bad.cpp": MACRO_BOMB, "good.cpp": TWO_OWNERS})
    ran = sptrlint("check", "--format", "json", "--jobs", 1, "--memory-limit", 400)
    assert_only_lost(ran, "bad.cpp", "400 MiB of memory (--memory-limit)")


def test_an_expression_of_200_000_terms_costs_one_file(write, sptrlint):
    write({"bad.cpp": f"int sum(int x) {{ return {'+'.join('x' * 200_000)}; }}\n", "good.cpp": TWO_OWNERS})
    assert_only_lost(sptrlint("check", "--format", "json", "--jobs", 1), "bad.cpp", "deeper than the limit")


def test_a_chain_of_2_000_branches_is_analyzed(write, sptrlint):
    chain = " else ".join(f"if (x == {n}) {{ use({n}); }}\n" for n in range(2_000))
    write({"chain.cpp": "void use(int);\n" + TWO_OWNERS.replace("twice() {", f"twice(int x) {{\n{chain}")})
    ran = sptrlint("check", "--format", "json")
    assert (ran.returncode, reported(ran)) == (1, [("chain.cpp", "double-owner")])


def test_the_last_of_2_000_branches_is_reached(write, sptrlint):
    chain = " else ".join(f"if (x == {n}) return;\n" for n in range(2_000))
    bug = "{ int* raw = new int; std::shared_ptr<int> a(raw), b(raw); }"
    write({"chain.cpp": f"#include <memory>\nvoid last() {{\nint x = -1;\n{chain} else {bug}\n}}\n"})
    assert reported(sptrlint("check", "--format", "json")) == [("chain.cpp", "double-owner")]


@pytest.mark.parametrize(("stop", "status"), [("SIGINT", 130), ("SIGTERM", 143), ("SIGKILL", -9)])
def test_a_stopped_run_leaves_no_worker_and_no_output(write, start, endless_header, stop, status):
    folder = write({"slow.cpp": f'#include "{endless_header}"\n', "good.cpp": TWO_OWNERS, "report.txt": "the old one"})
    before = sorted(folder.iterdir())
    check = start("-o", "report.txt", "--jobs", 2)
    with endless_header.open("w"):  # returns once a worker is reading it
        workers = check.children(recursive=True)
        # A terminal sends Ctrl-C to the whole group.
        (os.killpg if stop == "SIGINT" else os.kill)(check.pid, signal.Signals[stop])
        output, errors = check.communicate(timeout=60)
        assert workers
        assert_all_end(workers)
    assert (check.returncode, output) == (status, "")
    assert "Traceback" not in errors
    assert sorted(folder.iterdir()) == before
    assert (folder / "report.txt").read_text() == "the old one"
