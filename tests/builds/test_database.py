import json
import os

import pytest

from sptrlint.errors import InputError
from sptrlint.project.msvc import split_command

DATABASE = "build/compile_commands.json"


@pytest.fixture
def flags_of(load, database, tmp_path):
    def flags(command, files=None, **options):
        project = load({"a.cpp": "", DATABASE: database({"a.cpp": command}), **(files or {})}, "a.cpp", **options)
        return [flag.replace(str(tmp_path), "") for flag in project.units[0].flags]

    return flags


@pytest.mark.parametrize("place", ["", "build/", "build-arm/", "out/", "cmake-build-debug/", "out/build/x64/"])
def test_found_in_the_usual_places(load, tmp_path, place):
    entry = {"directory": str(tmp_path), "file": "a.cpp", "command": "c++ -DFOUND a.cpp"}
    project = load({"a.cpp": "", f"{place}compile_commands.json": json.dumps([entry])})
    assert "-DFOUND" in project.units[0].flags


def test_quotes_relative_paths_and_launchers(flags_of):
    command = r"""ccache distcc /usr/bin/g++ -I../inc "-I../my dir" -isystem sys -DNAME=\"x\" -D 'B=1 2' -c ../a.cpp"""
    expected = ["-I", "/inc", "-I", "/my dir", "-isystem", "/build/sys", '-DNAME="x"', "-DB=1 2"]
    assert flags_of(command) == ["-std=gnu++17", *expected]


def test_only_flags_that_change_meaning_are_kept(flags_of):
    command = (
        "g++ -Werror -O2 -fconcepts-diagnostics-depth=3 -fno-rtti -MD -MF -Dx.d -o -Ia.o -fplugin=x.so -fmodules "
        "-Xclang -load -Xclang y.so -Wp,-DA,-MD,z.d -B/tools -wrapper run --config c.cfg -std=c++14 -std=c++2a"
    )
    assert flags_of(command.split()) == ["-std=c++2a", "-fno-rtti", "-DA"]


def test_response_files_nest(flags_of):
    files = {"build/outer.rsp": "-DA @inner.rsp @gone.rsp", "build/inner.rsp": '"-DB=b c"\r\n'.encode("utf-16")}
    assert flags_of("c++ @outer.rsp", files)[1:] == ["-DA", "-DB=b c"]


def test_a_response_file_that_includes_itself(flags_of):
    with pytest.raises(InputError, match=r"loop\.rsp includes itself"):
        flags_of("c++ @loop.rsp", {"build/loop.rsp": "@loop.rsp"})


@pytest.mark.parametrize("driver", [r'"C:\Program Files\VC\cl.exe"', "sccache clang-cl", "clang --driver-mode=cl"])
def test_msvc_flags(flags_of, driver):
    command = (
        rf"{driver} /nologo /TP /I..\inc -external:I ..\ext /DA#1 /D B /GR- /EHsc /std:c++latest /Foa.obj /c a.cpp"
    )
    expected = ["-std=c++23", "-fms-extensions", "-I", "/inc", "-isystem", "/ext", "-DA=1", "-DB", "-fno-rtti"]
    assert flags_of(command) == expected


def test_windows_quoting():
    assert split_command(r'cl  "a b\\" c\d /D"X=\"y\"" ""') == ["cl", "a b\\", r"c\d", '/DX="y"', ""]


def test_the_users_flags_come_last(flags_of):
    flags = flags_of("c++ -std=c++11 -DA", {"sptrlint.toml": 'flags = ["-DB", "-Iinc"]'}, flags=["-std=c++20", "-DC"])
    assert flags == ["-std=c++20", "-DA", "-DB", "-I", "/inc", "-DC"]


def test_repeated_entries_and_c_files(load, tmp_path):
    commands = [("a.cpp", "-DFIRST"), ("a.cpp", "-DSECOND"), ("b.c", ""), ("c.c", "-x c++")]
    entries = [{"directory": ".", "file": file, "command": f"cc {flags} {file}"} for file, flags in commands]
    project = load({"a.cpp": "", "b.c": "", "c.c": "", "compile_commands.json": json.dumps(entries)})
    assert [(os.path.basename(unit.file), unit.flags[1:]) for unit in project.units] == [
        ("a.cpp", ("-DFIRST",)),
        ("c.c", ()),
    ]


def test_files_with_no_entry_borrow_from_the_nearest(load, database):
    listed = database({"app/main.cpp": "c++ -DAPP", "lib/net/tcp.cpp": "c++ -DLIB"})
    files = dict.fromkeys(["app/main.cpp", "lib/net/tcp.cpp", "lib/new.cpp", "app/new.hpp"], "class A;")
    project = load({**files, DATABASE: listed})
    borrowed = {project.scope.relative(unit.file): unit.flags[1] for unit in project.units if not unit.from_database}
    assert borrowed == {"app/new.hpp": "-DAPP", "lib/new.cpp": "-DLIB"}


def test_many_unlisted_sources_are_left_out_with_a_note(load, database):
    files = {"a.cpp": "", DATABASE: database({"a.cpp": "c++"}), **{f"tests/t{n}.cpp": "" for n in range(12)}}
    project = load(files)
    assert len(project.units) == 1
    assert "12 sources" in project.notes[0]
    assert len(load({}, "tests").units) == 12
    assert len(load({"sptrlint.toml": 'unlisted-sources = "check"'}).units) == 13


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_encodings(load, database, encoding):
    project = load({"a.cpp": "", DATABASE: database({"a.cpp": "c++ -DA"}).encode(encoding)})
    assert "-DA" in project.units[0].flags


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("[\n{},", "not a compile database"),
        ('[\n\n{"file" 1}]', r"\(line 3\)"),
        ("{}", "Expected `array`"),
        ('[{"file": "a.cpp"}]', "`directory`"),
        ('[{"file": "a.cpp", "directory": ".."}]', "neither `command` nor `arguments`"),
        ('[{"file": "a.cpp", "directory": "..", "command": "c++ \'"}]', "No closing quotation"),
        ("[]", r"lists no C\+\+ file"),
        ('[{"file": "a.cpp", "directory": "/gone", "command": "c++"}]', "none of its files exist"),
    ],
)
def test_a_broken_database_is_named(load, text, cause):
    with pytest.raises(InputError, match=rf"compile_commands\.json: .*{cause}"):
        load({"a.cpp": "", DATABASE: text}, database="build")


def test_a_found_database_from_another_machine_is_passed_over(load):
    project = load({"a.cpp": "", DATABASE: '[{"file": "a.cpp", "directory": "/gone", "command": "c++"}]'})
    assert project.database is None
    assert "was not used" in project.notes[0]
