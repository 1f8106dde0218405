import codecs
import subprocess

import pytest
from fixes.running import output_of

HEADER = """\
#pragma once
#include <cstdio>
#include <memory>
struct Part {
    explicit Part(int id) : id(id) { std::printf("made %d\\n", id); }
    ~Part() { std::printf("gone %d\\n", id); }
    int id;
};
struct Engine {
    Engine() : part(new Part(1)) {}
    std::unique_ptr<Part> part;
    std::shared_ptr<Part> spare{new Part(2)};
};
"""
MAIN = """\
#include "engine.h"
struct Flags { int low : 4; };
int main() {
    Engine engine;
    /* größe */ std::shared_ptr<Part> local(new Part(3));
    local.reset(new Part(4));  // stays
    [&] { engine.spare.reset(new Part(5)); }();
    auto nested = std::shared_ptr<std::shared_ptr<Part>>(new std::shared_ptr<Part>(new Part(6)));
    Flags flags{7};
    local.reset(new Part(flags.low));
    const int constant = 8;
    [] { std::shared_ptr<Part> uncaptured(new Part(constant)); }();
    local.reset(new Part(9));  // sptrlint: ignore[prefer-make-shared] outlived by weak pointers
}
"""
FIXED_HEADER = HEADER.replace("part(new Part(1))", "part(std::make_unique<Part>(1))").replace(
    "spare{new Part(2)}", "spare = std::make_shared<Part>(2)"
)
FIXED_MAIN = (
    MAIN.replace("local(new Part(3))", "local = std::make_shared<Part>(3)")
    .replace(".reset(new Part(4))", " = std::make_shared<Part>(4)")
    .replace(".reset(new Part(5))", " = std::make_shared<Part>(5)")
    .replace("shared_ptr<std::shared_ptr<Part>>(new std::shared_ptr<Part>", "make_shared<std::shared_ptr<Part>>")
    .replace("new Part(6))", "std::make_shared<Part>(6)")
)
FILES = {"engine.h": HEADER, "main.cpp": MAIN, "other.cpp": '#include "engine.h"\n'}


def texts(root):
    return [(root / name).read_text(encoding="utf-8") for name in ("engine.h", "main.cpp")]


@pytest.mark.needs("g++")
def test_fix_rewrites_sources_and_headers_once_and_the_program_behaves_as_before(sptrlint, write):
    root = write(FILES)
    before = output_of(root / "main.cpp")
    ran = sptrlint("check", "--fix", "--fail-on", "note")
    assert ran.returncode == 0, ran.stdout + ran.stderr
    assert "fixed 7 findings in 2 files" in ran.stderr
    assert texts(root) == [FIXED_HEADER, FIXED_MAIN]
    assert output_of(root / "main.cpp") == before
    again = sptrlint("check", "--diff")
    assert (again.returncode, again.stdout) == (0, "")


@pytest.mark.needs("git")
def test_diff_changes_nothing_and_git_applies_it(sptrlint, write):
    root = write(FILES)
    assert sptrlint("check", "--diff", "-o", "fixes.patch").returncode == 1
    assert texts(root) == [HEADER, MAIN]
    subprocess.run(["git", "-c", "core.autocrlf=false", "apply", "fixes.patch"], cwd=root, check=True)
    assert texts(root) == [FIXED_HEADER, FIXED_MAIN]


def test_only_the_named_files_are_fixed_and_in_their_own_encoding(sptrlint, write):
    def saved_on_windows(text):
        return codecs.BOM_UTF16_LE + text.replace("\n", "\r\n").encode("utf-16-le")

    root = write(FILES | {"main.cpp": saved_on_windows(MAIN)})
    sptrlint("check", "--fix", "main.cpp")
    assert (root / "main.cpp").read_bytes() == saved_on_windows(FIXED_MAIN)
    assert (root / "engine.h").read_text() == HEADER


def test_cpp11_keeps_its_unique_pointers(sptrlint, write):
    root = write(FILES)
    sptrlint("check", "--fix", "--", "-std=c++11")
    assert texts(root) == [HEADER.replace("spare{new Part(2)}", "spare = std::make_shared<Part>(2)"), FIXED_MAIN]


def test_a_file_that_cannot_be_fixed_is_named_and_fails_the_run(sptrlint, write):
    root = write(FILES)
    (root / "engine.h").chmod(0o444)
    ran = sptrlint("check", "--fix")
    assert ran.returncode == 2
    assert "engine.h: read-only; not fixed" in ran.stderr
    assert texts(root) == [HEADER, FIXED_MAIN]


def test_two_steps_become_one_tidy_line(sptrlint, write):
    head = "#include <memory>\nstruct A { A(int*, const char*); };\nvoid f() {\n"
    file = write({"a.cpp": head + '    A* p = new A(0, "é");\n    std::shared_ptr<A> s(p);  // ours\n}\n'}) / "a.cpp"
    sptrlint("check", "--fix")
    assert (
        file.read_text("utf-8") == head + '    std::shared_ptr<A> s = std::make_shared<A>(nullptr, "é");  // ours\n}\n'
    )
