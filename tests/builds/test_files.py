"""Files as people save them, and the settings that choose among them, through the command line."""

import codecs

import pytest

BUG = """\
#include <memory>
// {words}
int {name}() {{ std::unique_ptr<int> empty; const char* text = "{words}"; return *empty + *text; }}
"""
RULE = "empty-dereference"


def bug(name="f", words="plain"):
    return BUG.format(name=name, words=words)


def files_of(places):
    return [file for file, *_ in places]


@pytest.mark.parametrize("suffix", [".cpp", ".h"])
def test_encodings_and_line_ends_change_no_position(check, suffix):
    saved = {
        "bom": ("é表", lambda text: codecs.BOM_UTF8 + text.encode()),
        "crlf": ("é表", lambda text: text.replace("\n", "\r\n").encode()),
        "utf16": ("é表", lambda text: text.replace("\n", "\r\n").encode("utf-16")),
        "gbk": ("释放", lambda text: text.encode("gbk")),
        "sjis": ("代表", lambda text: text.encode("shift_jis")),  # ends in the byte of a backslash
        "latin1": ("éa", lambda text: text.encode("latin-1")),
    }
    files = {name + suffix: save(bug(name[:3].ljust(3), words)) for name, (words, save) in saved.items()}
    files["clean" + suffix] = bug("cle", "ab")
    if suffix == ".h":
        files["all.cpp"] = "".join(f'#include "{name}"\n' for name in files)
    places, ran = check(files, "--strict")
    (clean,) = [place[1:] for place in places if place[0].startswith("clean")]
    assert places == [(name + suffix, *clean) for name in sorted([*saved, "clean"])]
    assert (clean[0], clean[2], ran.returncode) == (3, RULE, 1)


def test_odd_paths_and_suffixes(check):
    names = ["a b/c#1.cpp", "d.C", "e.CPP", "f.c++", "g.Hxx", "данные/资源.cc"]
    places, _ = check({name: bug(f"f{number}") for number, name in enumerate(names)})
    assert files_of(places) == names
    assert len({place[1:] for place in places}) == 1


def test_a_finding_in_a_header_is_reported_once_by_whatever_path(check, write):
    root = write({"lib/bug.h": bug("inline f"), "a.cpp": '#include "lib/bug.h"', "b.cpp": '#include "link/bug.h"'})
    (root / "link").symlink_to("lib")
    (root / "c.cpp").symlink_to("a.cpp")
    assert files_of(check({})[0]) == ["lib/bug.h"]


def test_discovery_and_settings(check):
    names = ["build/a.cpp", "third_party/a.cpp", "tmp/a.cpp", "old/a.cpp", "tests/a.cpp", "src/a.cpp"]
    files = {name: bug(f"f{number}") for number, name in enumerate(names)} | {".gitignore": "tmp/"}
    settings = f'exclude = ["old/"]\n[per-path-ignores]\n"tests/" = ["{RULE}"]\n'
    places, ran = check(files | {"sptrlint.toml": settings})
    assert (files_of(places), ran.returncode) == (["src/a.cpp"], 1)

    places, ran = check({"sptrlint.toml": f'{settings}[levels]\n{RULE} = "note"'})
    assert (places, ran.returncode, RULE in ran.stdout) == ([], 0, True)

    _, ran = check({"sptrlint.toml": 'select = ["double-owner"]'})
    assert (ran.returncode, RULE in ran.stdout) == (0, False)


def test_a_named_file_is_read_with_the_units_that_bear_on_it_and_no_others(check):
    files = {
        "pool.h": "#include <memory>\nstruct Pool { std::unique_ptr<int> item; void clear(); };",
        "pool.cpp": '#include "pool.h"\nvoid Pool::clear() { item.reset(); }',
        "user.cpp": '#include "pool.h"\nint use(Pool& pool) { pool.clear(); return *pool.item; }',
        "other.cpp": "#error this unit was read\n" + bug(),
    }
    cold, ran = check(files, "user.cpp", "--strict")
    assert ([(file, line, rule) for file, line, _, rule in cold], ran.returncode) == ([("user.cpp", 2, RULE)], 1)

    whole, ran = check({}, "user.cpp", "--whole-program")
    assert (whole, "this unit was read" in ran.stderr) == (cold, True)

    warm, ran = check({}, "user.cpp", "--strict")
    assert (warm, ran.returncode) == (cold, 1)
