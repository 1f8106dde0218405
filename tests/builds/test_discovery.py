import os

import pytest

from sptrlint.errors import InputError
from sptrlint.project import load_project


def units(project):
    return [project.scope.relative(unit.file) for unit in project.units]


def empty(*names):
    return dict.fromkeys(names, "")


def test_every_usual_suffix_in_either_case(load):
    names = ["a.C", "b.CPP", "c.c++", "d.cc", "e.Cxx", "f.HPP", "g.h", "h.inl"]
    assert units(load({**dict.fromkeys(names, "class A;"), "plain.c": "", "plain.h": "int f(void);"})) == names


def test_build_vendored_and_ignored_folders_are_left_out(load):
    files = empty("src/a.cpp", "src/build/b.cpp", "src/keep.gen.cpp", "build_tools/c.cpp")
    others = empty(
        "build/x.cpp", "obj/CMakeCache.txt", "obj/x.cpp", "src/third_party/x.cpp", "tmp/x.cpp", ".cache/x.cpp"
    )
    others |= empty("src/x.gen.cpp", "libs/zip/x.cpp", "ext/z/LICENSE", "ext/z/x.cpp", "old/x.cpp")
    others |= {
        ".gitignore": "tmp/\n*.gen.cpp\n",
        "src/.gitignore": "!keep.gen.cpp",
        "sptrlint.toml": 'exclude = ["old"]',
    }
    project = load({**files, **others, ".gitmodules": '[submodule "zip"]\n\tpath = libs/zip\n'})
    assert units(project) == sorted(files)
    assert sorted(map(project.scope.relative, project.files)) == sorted(files)
    assert not project.scope.is_project_file(os.path.realpath("libs/zip/x.cpp"))


def test_a_gitignore_may_list_only_what_is_kept(load):
    files = empty("src/deep/a.cpp", "src/deep/b.cc", "scratch/c.cpp", "src/old/d.cpp")
    project = load({**files, ".gitignore": "*\n!*/\nold/\n!src/**/*.cpp\n", "sptrlint.toml": ""})
    assert units(project) == ["src/deep/a.cpp"]


@pytest.mark.parametrize("path", ["vendor/a/src/x.cpp", "vendor/a"])
def test_what_is_named_is_checked_wherever_it_lies(load, path):
    files = {**empty("vendor/a/src/x.cpp", "vendor/b/y.cpp"), ".gitignore": "vendor/", "sptrlint.toml": ""}
    project = load(files, path)
    assert units(project) == ["vendor/a/src/x.cpp"]
    assert project.scope.is_project_file(os.path.realpath("vendor/a/include/x.h"))
    assert not project.scope.is_project_file(os.path.realpath("vendor/b/y.cpp"))


def test_include_brings_a_folder_back(load):
    project = load(
        {**empty("external/ours/a.cpp", "external/theirs/b.cpp"), "sptrlint.toml": 'include = ["external/ours"]'}
    )
    assert units(project) == ["external/ours/a.cpp"]
    assert project.scope.is_project_file(project.units[0].file)


def test_force_exclude_holds_for_named_files(load):
    files = {**empty("a.cpp", "old/b.cpp"), "sptrlint.toml": 'exclude = ["old/"]'}
    assert units(load(files, "a.cpp", "old/b.cpp")) == ["a.cpp", "old/b.cpp"]
    files["sptrlint.toml"] += "\nforce-exclude = true"
    assert units(load(files, "a.cpp", "old/b.cpp")) == ["a.cpp"]


def test_a_commit_of_excluded_files_alone_passes_and_says_so(write, sptrlint):
    write({"old/b.cpp": "", "sptrlint.toml": 'exclude = ["old/"]\nforce-exclude = true'})
    result = sptrlint("check", "old/b.cpp")
    assert result.returncode == 0
    assert "old/b.cpp was skipped" in result.stderr


def test_links_count_once_and_may_loop(load, write, tmp_path):
    write(empty("project/src/a.cpp", "common/b.cpp", "project/sptrlint.toml"))
    for link, target in {"again": "src", "src/up": "..", "b.cpp": "../common/b.cpp", "gone.cpp": "none"}.items():
        (tmp_path / "project" / link).symlink_to(target)
    project = load({}, "project")
    assert units(project) == [str(tmp_path / "common/b.cpp"), "src/a.cpp"]
    assert all(project.scope.is_project_file(unit.file) and project.reports_on(unit.file) for unit in project.units)


def test_the_root_is_found_from_a_folder_inside(write, monkeypatch):
    root = write(empty("sptrlint.toml", "src/deep/a.cpp"))
    monkeypatch.chdir(root / "src/deep")
    assert load_project().root == str(root)


def test_a_header_is_read_through_a_file_that_includes_it(load):
    files = {"lib.hpp": '#pragma once\nclass A;\n#include "detail/impl.ipp"', "detail/impl.ipp": "A* f(std::string);"}
    assert units(load(files)) == ["lib.hpp"]
    assert units(load({}, "detail/impl.ipp")) == ["lib.hpp"]
    assert units(load({"use.cpp": '#include "lib.hpp"'}, "detail/impl.ipp")) == ["use.cpp"]


def test_a_source_behind_an_if_is_a_better_host_than_a_header(load):
    files = {"impl.h": "class A;", "service.h": '#include "impl.h"', "a.cpp": '#if X\n#include "service.h"\n#endif'}
    (unit,) = load(files, "impl.h").units
    assert (os.path.basename(unit.file), os.path.basename(unit.fallback)) == ("a.cpp", "service.h")


@pytest.mark.parametrize(
    ("files", "standard"),
    [
        ({}, 17),
        ({"a.cpp": "std::jthread worker;"}, 20),
        ({"a.cpp": '#include "b.h"', "b.h": "std::expected<int, int> f();"}, 23),
        ({"CMakeLists.txt": "set(CMAKE_CXX_STANDARD 11)\n# set(CMAKE_CXX_STANDARD 20)"}, 11),
        ({"Makefile": "CXXFLAGS = -std=c++1y"}, 14),
        ({"meson.build": "project('a', default_options: ['cpp_std=c++20'])"}, 20),
    ],
)
def test_the_standard_is_inferred(load, files, standard):
    assert load({"a.cpp": "", **files}).units[0].standard == standard


LIBRARY = {
    "include/session.h": '#include "socket.h"\nclass Session { std::shared_ptr<Socket> socket_; };',
    "include/socket.h": "class Socket { void close(); };",
    "include/server.h": "class Server {};",
    "include/colour.h": "class Colour {};",
    "src/session.cpp": '#include "session.h"\nvoid Session::end() { socket_->close(); }',
    "src/session_timers.cpp": '#include "session.h"\nvoid Session::tick() {}',
    "src/socket.cpp": '#include "socket.h"\nvoid Socket::close() {}',
    "src/server.cpp": '#include "server.h"\n#include "session.h"\nauto s = std::make_shared<Session>();',
    "src/colour.cpp": '#include "colour.h"',
}


@pytest.mark.parametrize("named", ["src/session.cpp", "include/session.h"])
def test_a_named_file_brings_what_it_uses_and_what_uses_it(load, named):
    project = load(LIBRARY, named)
    assert units(project) == ["src/server.cpp", "src/session.cpp", "src/session_timers.cpp", "src/socket.cpp"]
    assert project.files == {os.path.realpath(named)}
    assert "src/colour.cpp" in units(load({}, named, whole_program=True))


def test_context_is_bounded_and_keeps_the_most_telling(load):
    bystanders = {f"src/a{number}.cpp": '#include "session.h"' for number in range(60)}
    chosen = units(load(LIBRARY | bystanders, "src/session.cpp"))
    assert len(chosen) == 9
    assert {"src/server.cpp", "src/session_timers.cpp", "src/socket.cpp"} < set(chosen)


@pytest.mark.parametrize(
    ("paths", "options", "cause"),
    [
        (["gone.cpp"], {}, r"gone\.cpp: no such file"),
        (["docs"], {}, r"no C\+\+ sources in docs"),
        (["docs/b.c"], {}, r"b\.c was skipped: not a C\+\+ file"),
        (["a.cpp"], {"database": "docs"}, r"compile_commands\.json: No such file"),
        (["a.cpp"], {"flags": ["-std=c++19"]}, r"-std=c\+\+19 is not a C\+\+ standard"),
    ],
)
def test_bad_input_is_named(load, paths, options, cause):
    with pytest.raises(InputError, match=cause):
        load(empty("a.cpp", "docs/b.c"), *paths, **options)
