"""macOS and Windows, on simulated layouts: the real libclang, with their targets and a tiny library in their places."""

import json
import os
import sys
from pathlib import PureWindowsPath

import pytest
import sample_findings as sample

from sptrlint.adoption.places import Places
from sptrlint.findings import Location
from sptrlint.project import real_paths
from sptrlint.report import Report, sarif

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the real system would be found first")

MEMORY = """\
#pragma once
#define FOUND_IN "@"
namespace std {
template <class T> class shared_ptr { public: explicit shared_ptr(T*); ~shared_ptr(); T* get() const; };
}
"""
# Nothing instantiates it, and it names the library that was found.
SOURCE = """\
#include <memory>
static_assert(__builtin_strcmp(FOUND_IN, WANTED) == 0, "");
template <class T> void twice(T) { int* raw = new int; std::shared_ptr<int> first(raw), second(raw); }
"""
MAC, WINDOWS = "arm64-apple-macosx14.0", "x86_64-pc-windows-msvc"
NOTHING_SET = dict.fromkeys(("SDKROOT", "INCLUDE", "ProgramFiles", "ProgramFiles(x86)"), "")


@pytest.fixture
def machine(tmp_path_factory):
    return tmp_path_factory.mktemp("machine")


def install(cpp_folder, c_folder, name):
    for file, text in (
        (cpp_folder / "memory", MEMORY.replace("@", name)),
        (cpp_folder / "cstddef", ""),
        (c_folder / "stdlib.h", ""),
    ):
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(text)


@pytest.fixture
def check_on(write, sptrlint, machine):
    """With `native`, libclang takes that target for the machine's own, and none of this machine's headers."""

    def run(wanted, *flags, native=None, **variables):
        if native:
            (machine / "sitecustomize.py").write_text(
                "from clang.cindex import TranslationUnit as Unit\n"
                f"parse, first = Unit.from_source, {[f'--target={native}', f'--sysroot={machine}']!r}\n"
                "Unit.from_source = lambda file, flags, *rest: parse(file, [*first, *flags], *rest)\n"
            )
        write({"a.cpp": SOURCE, "b.cpp": "int b;"})
        search = os.pathsep.join(filter(None, (str(machine), os.environ.get("PYTHONPATH"))))
        environment = {**NOTHING_SET, "PYTHONPATH": search, **{name: str(value) for name, value in variables.items()}}
        options = ["--strict", "--no-cache", "--format", "concise"]
        return sptrlint("check", *options, "--", "-std=c++17", f'-DWANTED="{wanted}"', *flags, env=environment)

    return run


def assert_found(ran):
    assert (ran.returncode, ran.stderr, ran.stdout[:8]) == (1, "", "a.cpp:3:")


def test_macos_takes_the_builds_sdk_then_sdkroot_then_xcruns(check_on, machine):
    for name in ("built", "variable", "xcrun"):
        install(machine / name / "usr/include/c++/v1", machine / name / "usr/include", name)
    (machine / "bin").mkdir()
    (machine / "bin/xcrun").write_text(f'#!/bin/sh\n[ "$1" = --show-sdk-path ] && echo "{machine}/xcrun"\n')
    (machine / "bin/xcrun").chmod(0o755)
    path = f"{machine / 'bin'}{os.pathsep}{os.environ['PATH']}"
    target, variable = f"--target={MAC}", machine / "variable"
    assert_found(check_on("built", target, "-isysroot", machine / "built", SDKROOT=variable, PATH=path))
    assert_found(check_on("variable", target, "-isysroot", "/Another/Machines.sdk", SDKROOT=variable, PATH=path))
    assert_found(check_on("xcrun", native=MAC, PATH=path))


def test_windows_takes_include_then_the_latest_visual_studio_and_parses_templates(check_on, machine):
    tools = machine / "Program Files/Microsoft Visual Studio/2022/Community/VC/Tools/MSVC"
    kit = machine / "Program Files (x86)/Windows Kits/10/Include/10.0.22621.0/ucrt"
    for version in ("14.9.1", "14.40.2"):
        install(tools / version / "include", kit, version)
    usual = {"ProgramFiles": machine / "Program Files", "ProgramFiles(x86)": machine / "Program Files (x86)"}
    assert_found(check_on("14.9.1", f"--target={WINDOWS}", INCLUDE=f"{tools}/14.9.1/include;{kit};", **usual))
    assert_found(check_on("14.40.2", native=WINDOWS, **usual))


@pytest.mark.parametrize(
    ("native", "remedy"), [(MAC, "xcode-select"), (WINDOWS, "Visual Studio"), ("x86_64-linux-gnu", "g++")]
)
def test_a_machine_with_no_headers_is_told_so_once(check_on, native, remedy):
    ran = check_on("", native=native)
    assert (ran.returncode, ran.stdout, ran.stderr.count("no C or C++ headers")) == (2, "", 1)
    assert remedy in ran.stderr


def test_a_file_has_one_name_where_the_disk_ignores_case(write, monkeypatch):
    folder = write({"Src/Cafe\u0301.h": "", "Src/both.h": "", "Src/BOTH.h": ""})
    monkeypatch.setattr(real_paths, "HAS_ONE_SPELLING", False)
    monkeypatch.setattr(os.path, "exists", lambda _: True)
    assert real_paths.real_path(folder / "src/caf\xe9.H") == str(folder / "Src/Cafe\u0301.h")
    assert real_paths.real_path(folder / "SRC/BOTH.h") == str(folder / "Src/BOTH.h")


def test_windows_paths_become_uris(monkeypatch, tmp_path):
    places = Places(tmp_path)
    places.root = r"C:\Work\my repo"
    monkeypatch.setattr("sptrlint.adoption.places.PurePath", PureWindowsPath)
    monkeypatch.setattr(sarif, "Path", PureWindowsPath)
    monkeypatch.setattr(sarif, "Places", lambda _: places)
    files = [r"c:\work\my repo\src\a b.cpp", r"D:\sdk\b.h", r"\\server\share\c.h"]
    report = Report([sample.plain(Location(file, 1, 1, 2)) for file in files], tmp_path)
    [run] = json.loads(sarif.render(report))["runs"]
    uris = [result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"] for result in run["results"]]
    assert uris == ["src/a%20b.cpp", "file:///D:/sdk/b.h", "file://server/share/c.h"]
