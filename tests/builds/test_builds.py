"""Compile databases and libraries, through the command line."""

import json
import stat
from pathlib import Path

import pytest

DATABASE = "build/compile_commands.json"
BUG = """\
#include <memory>
void twice() {
  int* raw = new int;
  std::shared_ptr<int> first(raw);
  std::shared_ptr<int> second(raw);
}
"""
ONLY_WITH_FLAGS = '#include "gate.h"\n#if GATE + LEVEL == 3\n' + BUG + "#endif\n"
FOUND = [("src/a.cpp", 7, "double-owner")]


def lines_of(places):
    return [(file, line, rule) for file, line, _, rule in places]


@pytest.mark.parametrize(
    "command",
    [
        'ccache g++ "-I../my inc" -DLEVEL=2 -Werror -Wall -march=unheard-of -fipa-pta -fno-gnu-unique -c ../src/a.cpp',
        ["c++", "@flags.rsp", "-c", "../src/a.cpp"],
        r'"C:\Program Files\cl.exe" /nologo /I"..\my inc" /DLEVEL=2 /EHsc /std:c++17 /W4 /WX /c ..\src\a.cpp',
        'clang-cl "-imsvc../my inc" /D LEVEL=2 /c -- ../src/a.cpp',
    ],
    ids=["gcc", "response file", "cl", "clang-cl"],
)
def test_the_databases_flags_reach_the_parser(check, database, command):
    files = {"src/a.cpp": ONLY_WITH_FLAGS, "my inc/gate.h": "#define GATE 1", "src/b.c": "not C++ at all"}
    files |= {
        "build/flags.rsp": '-I"../my inc"\n-DLEVEL=2',
        DATABASE: database({"src/a.cpp": command, "src/b.c": "cc"}),
    }
    places, ran = check(files, "--strict")
    assert (lines_of(places), ran.returncode) == (FOUND, 1)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_database_elsewhere_and_settings_in_other_encodings(check, database, encoding):
    files = {"src/a.cpp": ONLY_WITH_FLAGS, "src/gate.h": ""}
    files["far/away/compile_commands.json"] = database({"src/a.cpp": "c++ -DLEVEL=2"}).encode(encoding)
    files["sptrlint.toml"] = 'flags = ["-DGATE=1"]\r\n'.encode(encoding)
    assert lines_of(check(files, "-p", "far/away")[0]) == FOUND


def test_a_header_with_no_entry_borrows_flags(check, database):
    files = {"src/a.hpp": ONLY_WITH_FLAGS, "src/gate.h": "", "src/main.cpp": "int main() {}"}
    places, _ = check(files | {DATABASE: database({"src/main.cpp": "c++ -DGATE=1 -DLEVEL=2"})}, "src/a.hpp")
    assert lines_of(places) == [("src/a.hpp", 7, "double-owner")]


def test_cmakes_precompiled_header_from_gcc(check, database, tmp_path):
    command = f"g++ -Winvalid-pch -include {tmp_path}/build/cmake_pch.hxx -c ../a.cpp"
    files = {"build/cmake_pch.hxx": "#include <memory>", "build/cmake_pch.hxx.gch": b"gpch+014" + bytes(64)}
    files |= {"a.cpp": BUG.replace("#include <memory>", ""), DATABASE: database({"a.cpp": command})}
    places, ran = check(files, "--strict")
    assert (lines_of(places), ran.returncode) == ([("a.cpp", 5, "double-owner")], 1)


def test_nothing_is_run_loaded_or_written(check, database, write, tmp_path):
    tool = write({"build/g++": f"#!/bin/sh\ntouch {tmp_path}/ran\n", "build/plugin.so": "not a library"}) / "build/g++"
    tool.chmod(tool.stat().st_mode | stat.S_IXUSR)
    command = (
        f"{tool} -wrapper {tool} -B. -fplugin=./plugin.so -Xclang -load -Xclang ./plugin.so -MD -MF {tmp_path}/a.d "
        f"-Wp,-MD,{tmp_path}/b.d -MJ {tmp_path}/a.json -save-temps -fmodules -fmodules-cache-path={tmp_path}/modules "
        f"--serialize-diagnostics {tmp_path}/a.dia -o {tmp_path}/a.o -c ../a.cpp"
    )
    write({"a.cpp": BUG, DATABASE: database({"a.cpp": command})})
    before = sorted(tmp_path.rglob("*"))
    places, ran = check({}, "--strict")
    assert (lines_of(places), ran.returncode) == ([("a.cpp", 5, "double-owner")], 1)
    assert sorted(tmp_path.rglob("*")) == before


POINTER_BUGS = """\
struct Node { NS::shared_ptr<Node> next; int size; };
int expired(NS::weak_ptr<Node> weak, int n) { auto node = weak.lock(); if (n && !node) return 0; return node->size; }
int emptied() { auto node = NS::make_shared<Node>(); node.reset(); return (*node).size; }
void twice() { auto node = NS::make_shared<Node>(); NS::shared_ptr<Node> again(node.get()); }
int fine(NS::weak_ptr<Node> weak) { auto node = weak.lock(); return node ? node->size : 0; }
"""
POINTER_FINDINGS = [("a.cpp", 3, "unchecked-lock"), ("a.cpp", 4, "empty-dereference"), ("a.cpp", 5, "double-owner")]


LIBCXX = "-stdlib=libc++ -DNS=std::__1"  # no other library has that namespace


@pytest.mark.parametrize(
    ("library", "year"), [*(("-DNS=std", year) for year in (11, 14, 17, 20, 23)), (LIBCXX, 11), (LIBCXX, 23)]
)
def test_standard_libraries(check, library, year):
    files = {"a.cpp": "#include <memory>\n" + POINTER_BUGS}
    places, ran = check(files, "--strict", "--", f"-std=c++{year}", *library.split())
    assert (lines_of(places), ran.returncode) == (POINTER_FINDINGS, 1)


@pytest.mark.needs("stdlib.h")
def test_a_machine_with_only_a_c_library_gets_the_wheels_libcxx(check, tmp_path_factory):
    machine = tmp_path_factory.mktemp("machine")
    (machine / "usr/include").mkdir(parents=True)
    for entry in Path("/usr/include").iterdir():
        if entry.name != "c++":
            (machine / "usr/include" / entry.name).symlink_to(entry)
    files = {"a.cpp": "#include <memory>\n" + POINTER_BUGS}
    places, ran = check(files, "--strict", "--", f"--sysroot={machine}", f"--gcc-toolchain={machine}", "-DNS=std::__1")
    assert (lines_of(places), ran.returncode) == (POINTER_FINDINGS, 1)


@pytest.mark.needs("boost/version.hpp")
def test_boost(check):
    places, ran = check({"a.cpp": "#include <boost/smart_ptr.hpp>\n" + POINTER_BUGS}, "--strict", "--", "-DNS=boost")
    assert (lines_of(places), ran.returncode) == (POINTER_FINDINGS, 1)


def test_boost_on_a_machine_without_it(check):
    places, _ = check({"a.cpp": "#include <boost/gone.hpp>\n" + POINTER_BUGS.replace("NS", "boost")})
    assert lines_of(places) == POINTER_FINDINGS


MSVC_SHAPE = """\
namespace std {
template <class T> class _Ptr_base {
public:
  long use_count() const noexcept;
protected:
  T* get() const noexcept;
};
template <class T> class shared_ptr : public _Ptr_base<T> {
public:
  shared_ptr() noexcept = default;
  template <class U> explicit shared_ptr(U*);
  shared_ptr(const shared_ptr&) noexcept;
  ~shared_ptr();
  using _Ptr_base<T>::get;
  template <class U = T> U& operator*() const noexcept;
  template <class U = T> U* operator->() const noexcept;
  explicit operator bool() const noexcept;
  void reset() noexcept;
};
template <class T> class weak_ptr : public _Ptr_base<T> {
public:
  shared_ptr<T> lock() const noexcept;
};
template <class T, class... A> shared_ptr<T> make_shared(A&&...);
}
"""


def test_the_class_shape_of_the_msvc_stl(check):
    files = {"a.cpp": "#include <msvc_memory.h>\n" + POINTER_BUGS, "third_party/msvc_memory.h": MSVC_SHAPE}
    places, ran = check(files, "--strict", "--", "-DNS=std")
    assert (lines_of(places), ran.returncode) == (POINTER_FINDINGS, 1)


@pytest.mark.parametrize(
    ("files", "arguments", "message"),
    [
        ({DATABASE: '[{"file": '}, [], "compile_commands.json: not a compile database"),
        ({DATABASE: json.dumps([{"file": "a.cpp", "directory": "."}])}, [], "neither `command` nor `arguments`"),
        ({"sptrlint.toml": "exlude = []"}, [], "sptrlint.toml: unknown setting 'exlude'; did you mean 'exclude'?"),
        ({"sptrlint.toml": "ignore = ['double-ower']"}, [], "did you mean 'double-owner'?"),
        ({}, ["gone.cpp"], "gone.cpp: no such file"),
        ({"docs/notes.txt": ""}, ["docs"], "no C++ sources in docs"),
        ({"b.cpp": b"\x7fELF" + bytes(range(256)) * 4 + bytes(9)}, ["b.cpp"], "b.cpp: a binary file"),
    ],
)
def test_bad_input_exits_2_with_the_file_and_the_cause(write, sptrlint, files, arguments, message):
    write({"a.cpp": BUG, **files})
    ran = sptrlint("check", *arguments)
    assert (ran.returncode, ran.stdout) == (2, "")
    assert message in ran.stderr
