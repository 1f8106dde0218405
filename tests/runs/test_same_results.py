"""How the work is done changes nothing of what it finds."""

import pytest
from runs.projects import FAMILY, TWO_OWNERS, WEAK_LINKS, bugs_in, database, leaks_among, reported, services

from sptrlint.frontend.lowering import fragments
from sptrlint.frontend.unit import read_unit
from sptrlint.pipeline import reading, simulating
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


def contents(program):
    functions = [(each.usr, each.traits, each.summary, bytes(each.body)) for each in program.all_functions()]
    return program.types, list(program.all_records()), functions


def test_the_report_is_the_same_byte_for_byte(write, sptrlint, cache):
    write(services(4))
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


def test_the_program_is_the_same_on_precompiled_headers(run):
    quick, plain = run(services(4), cache=False), run(cache=False, precompile=False, jobs=2)
    assert (quick.effort.units_precompiled, plain.effort.units_precompiled) == (4, 0)
    assert contents(quick.program) == contents(plain.program)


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


def test_a_header_is_lowered_once_for_all_units(write, monkeypatch):
    monkeypatch.chdir(write(services(3)))
    project, lowered, lower = load_project(), [], fragments.lower_function

    def note(unit, definition):
        lowered.append(definition.spelling)
        lower(unit, definition)

    monkeypatch.setattr(fragments, "lower_function", note)
    for unit in project.units:
        read_unit(unit, project.scope.is_project_file, project.settings.vocabulary)
    assert (lowered.count("shared_number"), lowered.count("start")) == (1, 3)


def test_a_named_file_reads_the_same_few_units_whatever_the_cache_holds(run):
    files = {"links.h": WEAK_LINKS, "family.cpp": FAMILY, "unrelated.cpp": TWO_OWNERS}
    cold = run(files, paths=["family.cpp"])
    assert bugs_in(run()) == [("unrelated.cpp", "double-owner")]
    warm = run(paths=["family.cpp"])
    assert (cold.effort.units_parsed, warm.effort.units_cached, warm.effort.units_parsed) == (1, 1, 0)
    assert contents(warm.program) == contents(cold.program)
