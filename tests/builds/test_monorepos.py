"""The nearest sptrlint.toml governs each source."""

import json
import re

import pytest
from runs.projects import FAMILY, STRONG_LINKS, TWO_OWNERS


def bug(name, macro=None):
    text = TWO_OWNERS.replace("twice", name)
    return f"#if {macro} == 7\n{text}#endif\n" if macro else text


def commands(file, flags, directory="."):
    return json.dumps([{"directory": directory, "file": file, "command": f"c++ {flags} -c {file}"}])


@pytest.fixture
def files_in(check):
    return lambda files, *arguments: [file for file, *_ in check(files, *arguments)[0]]


def test_each_source_gets_the_nearest_settings_and_nothing_from_above(write, sptrlint):
    write(
        {
            "sptrlint.toml": 'flags = ["-DTOP=7"]\nexclude = ["old.cpp"]',
            "top.cpp": bug("top", "TOP"),
            "old.cpp": bug("old"),
            "a/sptrlint.toml": 'flags = ["-Iinc"]\nexclude = ["/gen/"]\ninclude = ["vendor/"]\n'
            'levels.double-owner = "note"',
            "a/inc/gate.h": "#define GATE 7",
            "a/deep/gated.cpp": "#include <gate.h>\n" + bug("gated", "GATE"),
            "a/leaked.cpp": bug("leaked", "TOP"),
            "a/old.cpp": bug("a_old"),
            "a/gen/made.cpp": bug("made"),
            "a/vendor/ours.cpp": bug("ours"),
            "b/sptrlint.toml": 'ignore = ["double-owner"]',
            "b/off.cpp": bug("off"),
            "c/sptrlint.toml": 'per-path-ignores."/x.cpp" = ["double-owner"]',
            "c/x.cpp": bug("x"),
        }
    )
    found = json.loads(sptrlint("check", "--format", "json").stdout)["findings"]
    expected = {"top": "error", "gated": "note", "a_old": "note", "ours": "note"}
    assert {each["function"]: each["level"] for each in found} == expected
    # A hook names files of several parts, from the top.
    assert sptrlint("check", "a/old.cpp", "b/off.cpp").returncode == 0
    write({"a/sptrlint.toml": 'fail-on = "note"\nlevels.double-owner = "note"'})
    assert sptrlint("check", "a/old.cpp", "b/off.cpp").returncode == 1


def test_extend_inherits_and_paths_stay_with_their_own_file(files_in):
    files = {
        "sptrlint.toml": 'flags = ["-Iinc"]\nignore = ["double-owner"]\nexclude = ["/a/gen/"]',
        "inc/gate.h": "#define GATE 7",
        "top.cpp": bug("top"),
        "a/sptrlint.toml": 'extend = "../sptrlint.toml"\nextend-select = ["double-owner"]\nflags = ["-DOWN=7"]',
        "a/on.cpp": "#include <gate.h>\n#if OWN == 7\n" + bug("on", "GATE") + "#endif\n",
        "a/gen/made.cpp": bug("made"),
        "b/sptrlint.toml": 'extend = ".."',
        "b/off.cpp": bug("off"),
    }
    assert files_in(files) == ["a/on.cpp"]


def test_config_names_the_settings_for_every_file(files_in, sptrlint):
    files = {
        "ci/strict.toml": 'flags = ["-DCI=7"]\nexclude = ["/b/"]',
        "sptrlint.toml": "not even TOML",
        "a/sptrlint.toml": 'ignore = ["double-owner"]',
        "a/a.cpp": bug("a", "CI"),
        "b/b.cpp": bug("b"),
    }
    assert files_in(files, "--config", "ci/strict.toml") == ["a/a.cpp"]
    ran = sptrlint("check", "--config", "gone.toml")
    assert (ran.returncode, "gone.toml: No such file" in ran.stderr) == (2, True)


def test_each_part_has_its_own_database_or_that_of_the_part_around_it(files_in):
    files = {
        "sptrlint.toml": "",
        "compile_commands.json": commands("c/c.cpp", "-DTOP=7"),
        "a/sptrlint.toml": "",
        "a/build/compile_commands.json": commands("a.cpp", "-DA=7", ".."),
        "a/a.cpp": bug("a", "A"),
        "b/sptrlint.toml": 'database = "odd"',
        "b/odd/compile_commands.json": commands("b.cpp", "-DB=7", ".."),
        "b/b.cpp": bug("b", "B"),
        "c/sptrlint.toml": "",
        "c/c.cpp": bug("c", "TOP"),
    }
    assert files_in(files) == ["a/a.cpp", "b/b.cpp", "c/c.cpp"]
    assert files_in({}, "a/a.cpp", "b/b.cpp") == ["a/a.cpp", "b/b.cpp"]
    assert files_in({}, "c/c.cpp") == ["c.cpp"]


def test_a_vocabulary_holds_only_in_its_part_and_bugs_across_parts_are_found(files_in):
    own = "template <class T> struct Ref { explicit Ref(T*); ~Ref(); };\n"
    files = {
        "a/sptrlint.toml": 'vocabulary.shared-pointers = ["Ref"]',
        "a/a.cpp": own + bug("a").replace("std::shared_ptr", "Ref"),
        "a/links.h": STRONG_LINKS,
        "b/b.cpp": own + bug("b").replace("std::shared_ptr", "Ref"),
        "b/family.cpp": FAMILY,
    }
    assert files_in(files) == ["a/a.cpp", "b/family.cpp"]


def test_an_excluded_part_is_not_read_and_a_broken_one_is_named(files_in, write, sptrlint):
    files = {"sptrlint.toml": 'exclude = ["a/"]', "top.cpp": bug("top"), "a/sptrlint.toml": "selct = []", "a/a.cpp": ""}
    assert files_in(files) == ["top.cpp"]
    write({"sptrlint.toml": ""})
    ran = sptrlint("check")
    assert (ran.returncode, "a/sptrlint.toml: unknown setting 'selct'" in ran.stderr) == (2, True)


def test_config_shows_where_each_setting_and_flag_comes_from(write, sptrlint):
    write(
        {
            "sptrlint.toml": 'flags = ["-DTOP"]\nfail-on = "note"\nlevels.double-owner = "note"',
            "a/sptrlint.toml": 'extend = ".."\nflags = ["-DOWN"]\nfail-on = "error"\nselect = ["release-leak"]',
            "a/compile_commands.json": commands("a.cpp", "-std=c++14 -DBUILT"),
            "a/a.cpp": '#include "a.h"',
            "a/a.h": "",
            "a/new.cpp": "",
        }
    )
    shown = sptrlint("config", "a/a.cpp", "--", "-DGIVEN").stdout
    assert dict(re.findall(r"(?m)^  (.*?) +# (.*)", shown)) == {
        'select = ["release-leak"]': "a/sptrlint.toml",
        'levels.double-owner = "note"': "sptrlint.toml",
        'fail-on = "error"': "a/sptrlint.toml",
        'flags = ["-DTOP", "-DOWN"]': "sptrlint.toml, a/sptrlint.toml",
        'unlisted-sources = "auto"': "the default",
        "-std=c++14": "a/compile_commands.json",
        "-DBUILT": "a/compile_commands.json",
        "-DTOP": "sptrlint.toml",
        "-DOWN": "a/sptrlint.toml",
        "-DGIVEN": "the flags after --",
    }
    assert "rules: release-leak\n" in shown
    assert "borrowed from a/a.cpp" in sptrlint("config", "a/new.cpp").stdout
    assert "flags, of a/a.cpp" in sptrlint("config", "a/a.h").stdout
