"""How the work is done changes nothing of what it finds."""

import json
from pathlib import Path

import pytest
from msgspec.structs import astuple
from runs.projects import (
    FAMILY,
    LINKS,
    STRONG_LINKS,
    TWO_OWNERS,
    WEAK_LINKS,
    bugs_in,
    database,
    leaks_among,
    reported,
    services,
    unbuilt_services,
)

from sptrlint.frontend.lowering import fragments
from sptrlint.frontend.unit import read_unit
from sptrlint.ir.nodes import Trait
from sptrlint.pipeline import reading, simulating
from sptrlint.pipeline.store import Store
from sptrlint.project import load_project

# What Clang keeps of this header depends on the rest of the unit.
MOODY = """\
#pragma once
struct Hidden;
struct Plain { Plain() = default; Hidden* hidden; };
template <class T> T twice(T value) { return value + value; }
template <class T> T masked(T value) { return (~value & 1) + twice(2); }
template <class T> struct Base { virtual int size() { return 0; } };
inline int size_of(Base<int>& base) { return base.size(); }
"""
BUSY = """\
struct Hidden { int bytes[4]; };
Hidden operator&(Hidden, Hidden);
Hidden operator~(Hidden);
#include "moody.h"
int use() { Plain plain; Base<int> base; return masked(1); }
"""
KIND = """\
#include <memory>
#ifdef STRONG
template <class T> using Link = std::shared_ptr<T>;
#else
template <class T> using Link = std::weak_ptr<T>;
#endif
"""


def contents(program):
    functions = [(each.usr, each.traits, each.summary, bytes(each.body)) for each in program.all_functions()]
    return program.types, [astuple(each) for each in program.all_records()], functions


@pytest.mark.parametrize("project", [services, unbuilt_services])
def test_the_report_is_the_same_byte_for_byte(write, sptrlint, cache, project):
    write(project(4))
    ways = [["--jobs", 1], ["--jobs", 1], ["--jobs", 3, "--no-cache"], ["--jobs", 2, "--no-cache", "--no-precompile"]]
    runs = [
        sptrlint("check", "--format", "json", "--cache-dir", cache, *way, env={"PYTHONHASHSEED": str(seed)})
        for seed, way in enumerate(ways)
    ]
    assert reported(runs[0]) == leaks_among(4)
    assert len({ran.stdout for ran in runs}) == 1


def test_workers_simulate_as_the_main_process_does(run, monkeypatch):
    monkeypatch.setattr(simulating, "_ALONE_SECONDS", 600)
    alone = run(services(4), cache=False)
    monkeypatch.setattr(simulating, "_ALONE_SECONDS", 0)
    phases = set()
    spread = run(cache=False, jobs=2, progress=lambda phase, *_: phases.add(phase))
    assert "simulating" in phases
    assert (spread.findings, spread.coverage) == (alone.findings, alone.coverage)


@pytest.mark.parametrize("project", [services, unbuilt_services])
def test_the_program_is_the_same_on_precompiled_headers(run, project):
    quick, plain = run(project(4), cache=False), run(cache=False, precompile=False, jobs=2)
    assert (quick.effort.units_precompiled, plain.effort.units_precompiled) == (4, 0)
    assert contents(quick.program) == contents(plain.program)
    assert quick.flawed == plain.flawed


def test_repairs_do_not_depend_on_the_order_of_units_or_on_the_cache(run, monkeypatch):
    files = unbuilt_services(4)
    largest_first = run(files)
    assert len(largest_first.flawed) == 4
    size = reading._size
    monkeypatch.setattr(reading, "_size", lambda task: -size(task))
    assert contents(run(cache=False).program) == contents(largest_first.program)
    edited = run({"service1.cpp": files["service1.cpp"] + "gone::Name<int> name;\n"})
    assert (edited.effort.units_parsed, edited.effort.units_precompiled) == (1, 1)
    assert contents(edited.program) == contents(run(cache=False).program)


ORDERS = {
    "a macro steers it": ("#define STRONG\n", "#ifdef STRONG\n#define LINK std::shared_ptr\n#endif\n", ""),
    "it leans on a declaration": ("using Size = int;\n", "#define LINK std::shared_ptr\nSize size();\n", ""),
    "its macro is tested before it": ("#ifndef LATE\n#define LINK std::shared_ptr\n#endif\n", "#define LATE\n", ""),
    "its macro is a name before it": ("enum { None };\n", "#define None 0\n", "#define LINK std::shared_ptr\n"),
}


@pytest.mark.parametrize("missing", ["", "#include <gone/all.h>\n"], ids=["whole", "with a missing header"])
@pytest.mark.parametrize("name", ORDERS)
def test_a_library_is_read_early_only_where_that_changes_nothing(run, name, missing):
    before, library, after = ORDERS[name]
    source = f"{missing}{before}#include <lib.h>\n{after}{FAMILY}"
    files = {"vendor/lib.h": f"#pragma once\n#include <memory>\n{library}", "links.h": LINKS, "family.cpp": source}
    quick, plain = run(files, cache=False), run(cache=False, precompile=False)
    assert bugs_in(quick) == [("family.cpp", "ownership-cycle")]
    assert [each.errors for each in quick.flawed.values()] == ([1] if missing else [])
    assert (contents(quick.program), quick.flawed) == (contents(plain.program), plain.flawed)


def test_units_with_other_folders_share_only_the_headers_that_they_find_alike(run, tmp_path):
    files = services(4)
    files["common.h"] += '#include "links.h"\n'
    files |= {"weak/links.h": WEAK_LINKS, "strong/links.h": STRONG_LINKS}
    family = {"family.cpp": FAMILY.replace("links.h", "common.h")}
    entries = [json.loads(*database(tmp_path, *each).values()) for each in ((files, "-Iweak"), (family, "-Istrong"))]
    files |= family | {"compile_commands.json": json.dumps([*entries[0], *entries[1]])}
    quick, plain = run(files, cache=False), run(cache=False, precompile=False)
    assert quick.effort.units_precompiled == quick.effort.units_parsed
    assert {Path(each.file).parent.name for each in quick.program.all_records() if each.key == "Child"} == {
        "weak",
        "strong",
    }
    assert contents(quick.program) == contents(plain.program)


def test_a_member_of_an_unknown_class_may_be_named_like_a_macro_of_a_library(run):
    code = "#include <gone/all.h>\n#include <cstdio>\n#include <sys/stat.h>\n#undef st_mtime\n"
    analysis = run({"a.cpp": f"{code}void f(gone::File file) {{ file.st_mtime = file.size; }}\n{TWO_OWNERS}"})
    assert not any(each.traits & Trait.BROKEN for each in analysis.program.all_functions())


def test_the_program_does_not_depend_on_which_unit_reads_a_header_first(run, monkeypatch):
    largest_first = run({"moody.h": MOODY, "a.cpp": '#include "moody.h"\n', "b.cpp": BUSY}, cache=False)
    size = reading._size
    monkeypatch.setattr(reading, "_size", lambda task: -size(task))
    assert contents(run(cache=False).program) == contents(largest_first.program)


@pytest.mark.parametrize("steering", ["#define STRONG\n", '#include "strong.h"\n'])
def test_a_macro_ahead_of_a_shared_header_is_honoured(run, tmp_path, steering):
    files = services(4)
    files["common.h"] += f"#ifdef STRONG\n{TWO_OWNERS}#endif\n"
    files |= {"strong.h": "#pragma once\n#define STRONG\n", "zeta.cpp": steering + '#include "common.h"\n'}
    quick, plain = run(files | database(tmp_path, files), cache=False), run(cache=False, precompile=False, jobs=2)
    assert quick.effort.units_precompiled >= 4
    assert bugs_in(quick) == [("common.h", "double-owner"), *leaks_among(4)]
    assert contents(quick.program) == contents(plain.program)


def test_a_macro_for_another_system_does_not_keep_a_unit_from_the_shared_headers(run):
    files = services(4)
    files["common.h"] += "#ifdef _MSC_VER\n#define EXPORT 1\n#else\n#undef EXPORT\n#endif\n"
    files |= {
        "early.h": "#pragma once\n#ifdef EXPORT\n#endif\n",
        "zeta.cpp": '#include "early.h"\n#include "common.h"\n',
    }
    assert run(files).effort.units_precompiled == 5


def test_a_unit_with_errors_is_recovered_among_precompiled_ones(run):
    analysis = run({**services(4), "twice.cpp": '#include "common.h"\n#include <gone/all.h>\n' + TWO_OWNERS})
    assert analysis.effort.units_precompiled == 5
    assert bugs_in(analysis) == [*leaks_among(4), ("twice.cpp", "double-owner")]
    assert [each.missing_headers for each in analysis.flawed.values()] == [("gone/all.h",)]


@pytest.mark.parametrize("files", [services(3), unbuilt_services(3)], ids=["whole", "with a missing header"])
def test_a_header_is_lowered_once_for_all_units(write, monkeypatch, files):
    monkeypatch.chdir(write(files))
    project, lowered, lower = load_project(), [], fragments.lower_function

    def note(unit, definition):
        lowered.append(definition.spelling)
        lower(unit, definition)

    monkeypatch.setattr(fragments, "lower_function", note)
    for unit in project.units:
        read_unit(unit, project.scope.is_project_file, project.settings.vocabulary)
    assert (lowered.count("shared_number"), lowered.count("start")) == (1, 3)


def test_a_worker_takes_a_header_only_from_a_unit_that_reads_it_alike(write, monkeypatch, cache):
    headers = {"kind.h": KIND, "links.h": LINKS.replace("LINK", "Link")}
    source = '#include "kind.h"\n#include "links.h"\n'
    monkeypatch.chdir(write(headers | {"a.cpp": source, "b.cpp": source, "c.cpp": f"#define STRONG\n{source}"}))
    project, board, lowered, lower = load_project(), Store(str(cache)), [], fragments.lower_record
    board.prepare()

    def note(unit, declaration, members):
        lowered.append(declaration.spelling)
        return lower(unit, declaration, members)

    monkeypatch.setattr(fragments, "lower_record", note)
    counts = []
    for unit in project.units:
        fragments._memory.cache_clear()  # as in another process
        read_unit(unit, project.scope.is_project_file, project.settings.vocabulary, board=board)
        counts.append(lowered.count("Child"))
    assert counts == [1, 1, 2]


def test_a_named_file_reads_the_same_few_units_whatever_the_cache_holds(run):
    files = {"links.h": WEAK_LINKS, "family.cpp": FAMILY, "unrelated.cpp": TWO_OWNERS}
    cold = run(files, paths=["family.cpp"])
    assert bugs_in(run()) == [("unrelated.cpp", "double-owner")]
    warm = run(paths=["family.cpp"])
    assert (cold.effort.units_parsed, warm.effort.units_cached, warm.effort.units_parsed) == (1, 1, 0)
    assert contents(warm.program) == contents(cold.program)
