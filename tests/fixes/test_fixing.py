import codecs
import os
import stat
import subprocess

import pytest
from fixes.advising import advice_in, finding_with, findings_of

from sptrlint.findings import Edit, Fix
from sptrlint.fixing import apply_fixes, diff_of
from sptrlint.project.sources import read_source

BEFORE = "/* {0} */ #include <memory>{1}/* {0} */ std::shared_ptr<int> p(new int(1));  // {0}{1}"
AFTER = BEFORE.replace("p(new int(1))", "p = std::make_shared<int>(1)")
ENCODINGS = [
    (b"", "utf-8", "größe 😀", "\n"),
    (codecs.BOM_UTF8, "utf-8", "größe", "\r\n"),
    (codecs.BOM_UTF16_LE, "utf-16-le", "größe 😀", "\r\n"),
    (codecs.BOM_UTF16_BE, "utf-16-be", "größe", "\n"),
    (b"", "gbk", "创建一个对象", "\r\n"),
    (b"", "shift_jis", "オブジェクトを表示する", "\n"),
    (b"", "latin-1", "déjà vu", "\r"),
]
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX modes and links")


def editing(path, *edits):
    return finding_with(Fix("", edits, read_source(path).digest), path)


def shouting(path):
    return editing(path, Edit(1, 1, 1, 4, "ONE"))


@pytest.mark.parametrize(("bom", "encoding", "comment", "line_end"), ENCODINGS, ids=[each[1] for each in ENCODINGS])
def test_encoding_and_line_ends_are_kept(write, bom, encoding, comment, line_end):
    source = write({"a.cpp": bom + BEFORE.format(comment, line_end).encode(encoding)}) / "a.cpp"
    apply_fixes(findings_of(advice_in(source)[0], source))
    assert source.read_bytes() == bom + AFTER.format(comment, line_end).encode(encoding)


def test_a_header_is_fixed_on_the_line_of_its_byte_order_mark(write):
    header = codecs.BOM_UTF8 + b"static std::shared_ptr<int> p(new int(1));\r\nint a;\nint b;"
    root = write({"a.h": header, "a.cpp": '#include <memory>\n#include "a.h"\n'})
    apply_fixes(findings_of(advice_in(root / "a.cpp")[0], root / "a.h"))
    assert (root / "a.h").read_bytes() == header.replace(b"p(new int(1))", b"p = std::make_shared<int>(1)")


def test_a_file_that_changed_or_vanished_is_left_alone_and_the_rest_are_fixed(write):
    root = write({"changed": "one", "gone": "one", "same": "one"})
    findings = [shouting(root / name) for name in ("changed", "gone", "same")]
    (root / "changed").write_text("one more")
    (root / "gone").unlink()
    assert len(diff_of(findings, root).problems) == 2
    applied = apply_fixes(findings)
    assert applied.problems[0] == f"{root / 'changed'}: changed since it was analyzed; not fixed"
    assert applied.problems[1].startswith(f"{root / 'gone'}: ")
    assert (applied.fixed, applied.files) == (findings[2:], [str(root / "same")])
    assert {path.name: path.read_text() for path in root.iterdir()} == {"changed": "one more", "same": "ONE"}


def test_a_save_while_the_new_file_is_being_written_wins(write, monkeypatch):
    path = write({"a": "one"}) / "a"
    monkeypatch.setattr(os, "fsync", lambda _: path.write_text("saved"))
    assert apply_fixes([shouting(path)]).fixed == []
    assert [each.read_text() for each in path.parent.iterdir()] == ["saved"]


@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_file_and_no_litter(write, monkeypatch, failure):
    def fail(_):
        raise failure

    path = write({"a": "one"}) / "a"
    monkeypatch.setattr(os, "fsync", fail)
    if isinstance(failure, OSError):
        assert apply_fixes([shouting(path)]).problems == [f"{path}: No space left on device; not fixed"]
    else:
        with pytest.raises(KeyboardInterrupt):
            apply_fixes([shouting(path)])
    assert [each.read_text() for each in path.parent.iterdir()] == ["one"]


@posix_only
def test_permissions_and_symlinks_are_kept_and_the_time_moves_on(write):
    path = write({"real/a": "one"}) / "real/a"
    path.chmod(0o750)
    os.utime(path, (1000, 1000))
    link = path.parent.parent / "link"
    link.symlink_to(path)
    assert apply_fixes([shouting(link), shouting(path)]).files == [str(path)]
    assert link.is_symlink()
    assert path.read_text() == "ONE"
    assert stat.S_IMODE(path.stat().st_mode) == 0o750
    assert path.stat().st_mtime > 1000


@posix_only
def test_read_only_and_hard_linked_files_are_left_alone(write):
    root = write({"locked": "one", "shared": "one"})
    (root / "locked").chmod(0o444)
    (root / "twin").hardlink_to(root / "shared")
    locked, shared = apply_fixes([shouting(root / "locked"), shouting(root / "shared")]).problems
    assert "locked: read-only" in locked
    assert "shared: has other hard links" in shared
    assert {path.read_text() for path in root.iterdir()} == {"one"}


def test_a_fix_that_overlaps_another_is_dropped_whole_and_nested_ones_are_not(write):
    path = write({"a": "f(g(x))\nrest"}) / "a"
    outer = editing(path, Edit(1, 1, 1, 3, "F["), Edit(1, 7, 1, 8, "]"))
    inner = editing(path, Edit(1, 3, 1, 5, "G<"), Edit(1, 6, 1, 7, ">"))
    overlapping = editing(path, Edit(1, 4, 1, 6, "?"), Edit(2, 1, 2, 5, "lost"))
    insertion, rival = editing(path, Edit(1, 1, 1, 1, "*")), editing(path, Edit(1, 1, 1, 1, "&"))
    applied = apply_fixes([outer, inner, overlapping, insertion, rival, finding_with(None, path)])
    assert applied.fixed == [outer, inner, insertion]
    assert path.read_text() == "*F[G<x>]\nrest"


@pytest.mark.needs("git")
def test_git_applies_the_patch_with_the_same_result(write):
    files = {
        "src/plain.cpp": b"one\n" + b"filler\n" * 9,
        "with space.cpp": b"one\r\ntwo\r\n",
        "no newline.h": b"one",
        "größe.cpp": b"one\n// d\xe9j\xe0\x0c vu\n",
        "marked.cpp": codecs.BOM_UTF8 + b"one\n",
    } | ({'odd\t"name".cpp': b"one\n"} if os.name == "posix" else {})
    root = write(files)
    patch = diff_of([shouting(root / name) for name in files], root)
    assert b"--- a/src/plain.cpp\n+++ b/src/plain.cpp\n@@ -1,4 +1,4 @@\n-one\n+ONE\n" in patch.data
    assert {name: (root / name).read_bytes() for name in files} == files
    subprocess.run(["git", "-c", "core.autocrlf=false", "apply"], input=patch.data, cwd=root, check=True)
    assert all((root / name).read_bytes() == old.replace(b"one", b"ONE") for name, old in files.items())
