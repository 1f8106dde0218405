"""--stdin-filename: text that is not on the disk."""

import json

from runs.projects import FAMILY, STRONG_LINKS, TWO_OWNERS, WEAK_LINKS, database, leaks_among, reported, services


def test_stdin_stands_in_for_a_source_and_leaves_no_trace(write, sptrlint):
    write({"a.cpp": "int clean;\n"})
    for name in ("a.cpp", "new.cpp"):
        ran = sptrlint("check", "--stdin-filename", name, stdin=TWO_OWNERS)
        assert (ran.returncode, ran.stdout[: len(name) + 3]) == (1, f"{name}:5:")
        assert "std::shared_ptr<int> second(raw);" in ran.stdout
    assert sptrlint("check").returncode == 0


def test_its_comments_silence_and_the_disks_do_not(write, sptrlint):
    silenced = TWO_OWNERS.replace("second(raw);", "second(raw);  // NOLINT(double-owner)")
    for disk, buffer, status in ((TWO_OWNERS, silenced, 0), (silenced, TWO_OWNERS, 1)):
        write({"a.cpp": disk})
        assert sptrlint("check", "--stdin-filename", "a.cpp", stdin=buffer).returncode == status


def test_stdin_stands_in_for_a_header(write, sptrlint):
    write({"links.h": WEAK_LINKS, "family.cpp": FAMILY})
    assert sptrlint("check").returncode == 0
    ran = sptrlint("check", "--format", "json", "--stdin-filename", "links.h", stdin=STRONG_LINKS)
    assert reported(ran) == [("family.cpp", "ownership-cycle")]
    assert sptrlint("check").returncode == 0


def test_it_gives_what_the_saved_text_gives_on_precompiled_headers(write, sptrlint, tmp_path):
    files = services(6)
    write(files | database(tmp_path, files))
    assert reported(sptrlint("check", "--format", "json")) == leaks_among(6)
    for name, text in (
        ("service1.cpp", "// é\n\n" + files["service1.cpp"].replace("weak_from", "shared_from")),
        ("common.h", files["common.h"] + "inline " + TWO_OWNERS.partition("\n")[2]),
    ):
        unsaved = sptrlint("check", "--format", "json", "--stdin-filename", name, stdin=text)
        write({name: text})
        saved = sptrlint("check", "--format", "json", "--no-cache", name)
        assert reported(unsaved)
        assert json.loads(unsaved.stdout)["findings"] == json.loads(saved.stdout)["findings"]


def test_the_file_is_never_rewritten_from_it(write, sptrlint):
    write({"a.cpp": ""})
    assert "exclude each other" in sptrlint("check", "--fix", "--stdin-filename", "a.cpp", stdin="").stderr
