"""The cache answers only while its answer is right."""

import os
import time

import pytest
from msgspec import structs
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
)

from sptrlint.frontend.lowered import LoweredHeaders
from sptrlint.frontend.unit import read_unit
from sptrlint.pipeline import unit_cache
from sptrlint.pipeline.store import Store
from sptrlint.project import load_project

CYCLE = [("family.cpp", "ownership-cycle")]


def entries(cache):
    return [path for path in (cache / "entries").iterdir() if len(path.name.partition(".")[0]) == 32]


def test_a_second_run_parses_and_simulates_nothing(run):
    cold, warm = run({"links.h": STRONG_LINKS, "family.cpp": FAMILY}), run()
    assert (cold.effort.units_parsed, bugs_in(cold)) == (1, CYCLE)
    assert (warm.effort.units_parsed, warm.effort.scenarios_simulated) == (0, 0)
    assert (warm.findings, warm.coverage) == (cold.findings, cold.coverage)


def test_the_contents_count_and_not_the_dates(run, tmp_path):
    files = {"links.h": STRONG_LINKS.replace("shared_ptr<Parent>", "weak_ptr<Parent>  "), "family.cpp": FAMILY}
    assert bugs_in(run(files)) == []
    assert run(files).effort.units_parsed == 0

    header = tmp_path / "links.h"
    before = header.stat()
    header.write_text(STRONG_LINKS)
    os.utime(header, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert header.stat().st_size == before.st_size
    assert bugs_in(run()) == CYCLE


def test_only_the_edited_source_is_parsed_again(run):
    files = services(4)
    run(files)
    edited = run({"service1.cpp": files["service1.cpp"].replace("weak_from_this", "shared_from_this")})
    assert (edited.effort.units_parsed, edited.effort.units_precompiled) == (1, 1)
    assert bugs_in(edited) == sorted([*leaks_among(4), ("service1.cpp", "callback-cycle")])
    undone = run({"service1.cpp": files["service1.cpp"]})
    assert (undone.effort.units_parsed, bugs_in(undone)) == (0, leaks_among(4))


def test_stacked_precompiled_headers_serve_other_workers_and_later_runs(run, cache):
    files = services(7)
    more = '#include "common.h"\n#include <filesystem>\n#include <future>\n#include <regex>\n'
    files |= {f"service{n}.cpp": more + files[f"service{n}.cpp"] for n in range(4)}
    assert run(files, jobs=2).effort.units_precompiled == 7
    assert len(list(cache.rglob("*.pch"))) > 1
    assert run({"service0.cpp": files["service0.cpp"] + "\n"}).effort.units_precompiled == 1


def test_an_edit_to_a_precompiled_header_is_seen(run):
    files = services(4)
    assert run(files).effort.units_precompiled == 4
    edited = run({"common.h": files["common.h"] + TWO_OWNERS.replace("void", "inline void")})
    assert bugs_in(edited) == [("common.h", "double-owner"), *leaks_among(4)]


def test_flags_count(run):
    header = WEAK_LINKS.replace("std::weak_ptr", "std::LINK")
    assert bugs_in(run({"links.h": header, "family.cpp": FAMILY}, flags=["-DLINK=weak_ptr"])) == []
    assert bugs_in(run(flags=["-DLINK=shared_ptr"])) == CYCLE


def test_the_version_of_the_product_counts(run, monkeypatch):
    run({"twice.cpp": TWO_OWNERS})
    monkeypatch.setattr(unit_cache, "frontend_version", lambda: "the next one")
    assert run().effort.units_parsed == 1


@pytest.mark.parametrize("shadow", ["early/links.h", "links.h"])
def test_a_new_header_that_shadows_an_old_one_is_a_change(run, tmp_path, shadow):
    files = {"vendor/links.h": WEAK_LINKS, "early/other.h": "", "family.cpp": FAMILY}
    assert bugs_in(run(files | database(tmp_path, files, "-Iearly -Ivendor"))) == []
    assert bugs_in(run({shadow: STRONG_LINKS})) == CYCLE


def test_a_change_to_an_installed_library_is_seen(run, tmp_path_factory):
    library, early = tmp_path_factory.mktemp("library"), tmp_path_factory.mktemp("early")
    (library / "pointers").mkdir()
    (early / "pointers").mkdir()
    header, choice = library / "pointers" / "link.h", "#pragma once\n#include <memory>\n#define LINK std::%s_ptr\n"
    (library / "all.h").write_text("#pragma once\n#include <pointers/link.h>\n")
    header.write_text(choice % "weak" + "  ")
    flags = ["-isystem", str(early), "-isystem", str(library)]
    assert bugs_in(run({"links.h": LINKS, "family.cpp": "#include <all.h>\n" + FAMILY}, flags=flags)) == []
    assert run(flags=flags).effort.units_parsed == 0

    before = header.stat()
    header.write_text(choice % "shared")
    os.utime(header, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert bugs_in(run(flags=flags)) == CYCLE
    (early / "pointers" / "link.h").write_text(choice % "weak")
    assert bugs_in(run(flags=flags)) == []


def test_lost_fragments_are_made_again(run, cache):
    cold = run({"links.h": STRONG_LINKS, "family.cpp": FAMILY, "twice.cpp": TWO_OWNERS})
    store = Store(str(cache))
    fragments = [path for path in entries(cache) if store.get(path.name, bytes)]
    assert fragments
    for path in fragments:
        path.unlink()
    assert len(list(run().program.all_functions())) == len(list(cold.program.all_functions()))
    for path in fragments:
        path.unlink()
    assert bugs_in(run({"twice.cpp": "\n" + TWO_OWNERS})) == bugs_in(cold)


def test_a_missing_header_that_appears_is_a_change(run, tmp_path):
    files = {"generated/other.h": "", "family.cpp": FAMILY}
    assert run(files | database(tmp_path, files, "-Igenerated")).flawed
    assert run().flawed, "a run from the cache still tells of the errors"
    built = run({"generated/links.h": STRONG_LINKS})
    assert (built.flawed, bugs_in(built)) == ({}, CYCLE)


@pytest.mark.parametrize(
    "damage", [lambda data: data[: len(data) // 2], lambda data: data[:-9] + bytes(9 * [7])], ids=["cut", "overwritten"]
)
def test_corrupt_entries_change_nothing(run, cache, damage):
    cold = run(services(4))
    assert any(path.suffix == ".pch" for path in entries(cache))
    for path in entries(cache):
        path.write_bytes(damage(path.read_bytes()))
    again = run()
    assert (again.effort.units_parsed, again.findings) == (4, cold.findings)
    assert run().effort.units_parsed == 0, "the entries were not mended"


def test_a_corrupt_precompiled_header_alone_changes_nothing(run, cache):
    files = services(4)
    cold = run(files)
    for path in cache.rglob("*.pch"):
        path.write_bytes(path.read_bytes().replace(b"shared_ptr", b"shared_xyz"))
    assert run({"service0.cpp": files["service0.cpp"] + "\n"}).findings == cold.findings


def test_a_cache_that_cannot_be_made_changes_nothing(run, cache):
    (cache / "a file").touch()
    assert bugs_in(run(services(4), cache_dir=str(cache / "a file" / "cache"))) == leaks_among(4)


def test_a_full_disk_changes_nothing(write, start):
    resource = pytest.importorskip("resource")
    write(services(4))
    full = start("--format", "json", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)))
    output, errors = full.communicate()
    assert (full.returncode, errors) == (1, "")
    assert output == start("--format", "json").communicate()[0]


def test_a_killed_run_changes_nothing(write, start, sptrlint, cache):
    write(services(4))
    killed = start()
    while killed.poll() is None and not any(cache.rglob("*.pch")):
        pass
    killed.kill()
    killed.communicate()
    assert reported(sptrlint("check", "--format", "json", "--cache-dir", cache)) == leaks_among(4)


def test_two_runs_at_once_agree(write, start, sptrlint, cache):
    write(services(4))
    first, second = [check.communicate() for check in [start("--format", "json"), start("--format", "json")]]
    third = sptrlint("check", "--format", "json", "--cache-dir", cache)
    assert first == second == (third.stdout, "")
    assert reported(third) == leaks_among(4)


def test_the_size_is_bounded_and_only_its_own_files_go(run, cache, monkeypatch):
    (cache / "entries").mkdir()
    (cache / "entries" / "notes.txt").write_bytes(bytes(2**21))
    monkeypatch.setenv("SPTRLINT_CACHE_SIZE", "1")
    assert run(services(4)).effort.units_precompiled == 4
    assert 0 < sum(path.stat().st_size for path in entries(cache)) <= 2**20
    assert (cache / "entries" / "notes.txt").exists()
    assert bugs_in(run()) == leaks_among(4)


def test_it_lives_in_the_users_cache_folder_unless_turned_off(write, sptrlint, cache):
    folder = write({"twice.cpp": TWO_OWNERS})
    sptrlint("check", "--no-cache", env={"XDG_CACHE_HOME": str(cache)})
    assert not any(cache.iterdir())
    sptrlint("check", env={"XDG_CACHE_HOME": str(cache)})
    assert entries(cache / "sptrlint")
    assert [path.name for path in folder.iterdir()] == ["twice.cpp"]


def test_a_template_defined_in_one_source_does_not_linger_in_the_entry_of_another(run):
    body = "int* raw = new int(1);\nstd::shared_ptr<int> first(raw);\nstd::shared_ptr<int> second(raw);\n"
    source = '#include <memory>\n#include "work.h"\ntemplate <class T> void work(T) {\n%s}\nvoid here() { start(); }\n'
    header = "template <class T> void work(T);\ninline void start() { work(1); }\n"
    files = {"work.h": header, "work.cpp": source % body, "user.cpp": '#include "work.h"\nvoid there() { work(1); }\n'}
    assert bugs_in(run(files)) == [("work.cpp", "double-owner")]
    assert bugs_in(run({"work.cpp": source % ""})) == []


def test_headers_are_not_lowered_again_for_an_edit_to_the_source(run, cache, tmp_path):
    run({"links.h": STRONG_LINKS, "family.cpp": FAMILY})
    project = load_project()
    (unit,) = project.units
    earlier = unit_cache.UnitCache(Store(str(cache)), project, time.time()).last_headers(unit)
    (header,) = earlier.files
    marked = LoweredHeaders(earlier.meaning, [structs.replace(header, fragment=b"from the cache")])
    (tmp_path / "family.cpp").write_text("#include <vector>\n" + FAMILY)
    lowered = read_unit(unit, project.scope.is_project_file, project.settings.vocabulary, earlier=marked)
    assert [file.fragment == b"from the cache" for file in lowered.files] == [True, False]


@pytest.mark.parametrize("choice", ["#define LINK std::%s_ptr\n", '#include "%s.h"\n'])
def test_an_edit_to_the_source_may_change_what_a_header_means(run, choice):
    files = {"links.h": LINKS, "family.cpp": choice % "shared" + FAMILY}
    files |= {f"{kind}.h": f"#define LINK std::{kind}_ptr\n" for kind in ("shared", "weak")}
    assert bugs_in(run(files, paths=["family.cpp"])) == CYCLE
    assert bugs_in(run({"family.cpp": choice % "weak" + FAMILY}, paths=["family.cpp"])) == []
