import re

import click
import pytest
import sample_findings as sample
from msgspec.structs import replace

from sptrlint.findings import Location
from sptrlint.report import FORMATS, Notice, Report, render


def text(findings, **options):
    return render("text", Report(findings, ".", **options))


def test_a_cycle_shows_its_line_its_run_and_its_links(findings):
    assert text([findings[1]]).splitlines() == [
        "src/download.cpp:9:9: warning: Download owns a closure that owns Download, so it is never freed"
        " [callback-cycle]",
        "   9 |         on_chunk_ = [self = shared_from_this()](int size) { self->bytes_ += size; };",
        "     |         ^^^^^^^^^",
        "  simulated Download::start(), with *this owned by its caller       use_count",
        "    download.cpp:9   `self` takes a share of the Download           1 -> 2",
        "    download.cpp:9   the closure is stored in on_chunk_             2",
        "    (later)          the caller lets go; nothing clears on_chunk_   2 -> 1   leaked",
        "  Download --on_chunk_--> closure --self--> Download",
        "  see: src/download.cpp:5:30: on_chunk_ is declared here",
        "  help: capture weak_from_this() and lock it inside the closure",
        "",
        "Found 1 warning.",
    ]


def test_a_race_names_its_threads_and_its_assumptions(findings):
    output = text([findings[2]])
    assert re.findall(r"service.cpp:\d+ +(\w+)", output) == ["reader", "writer", "reader"]
    assert "  assumes: both methods can run at once\n" in output


def test_errors_come_first_and_notes_last(findings):
    output = text(findings)
    assert re.findall(r": (error|warning|note): ", output) == ["error", "warning", "warning", "note"]
    assert output.endswith("Found 1 error, 2 warnings and 1 note. --fix can mend 1 finding.\n")


def test_notes_are_summed_up_unless_their_rule_is_selected(findings):
    notes = [findings[0]] * 5
    brief = text(notes)
    assert brief.count(": note: ") == 3
    assert "and 2 more; --select prefer-make-shared shows them in full" in brief
    assert "simulated" not in brief
    assert text(notes, selected=frozenset({"prefer-make-shared"})).count("simulated") == 5


def test_a_failed_run_does_not_look_clean():
    assert text([]) == "No findings.\n"
    assert "could not be analyzed" in text([], notices=[Notice("error", "a.cpp: crashed")])


def test_colour_adds_nothing_but_colour(findings):
    colored = text(findings, color=True)
    assert "\x1b[31m" in colored
    assert click.unstyle(colored) == text(findings)


def test_carets_stand_under_their_text_after_tabs_and_wide_characters(tmp_path):
    source, carets = text([sample.hostile(tmp_path)]).splitlines()[1:3]
    assert source.startswith('   1 |     f("界😀", victim);')
    assert carets == "     |" + " " * len('     f("XXXX", ') + "^" * len("victim")


def test_a_very_long_line_is_cut_around_the_finding(write):
    file = write({"a.cpp": "x;" * 5000 + "victim" + "y;" * 5000}) / "a.cpp"
    source, carets = text([sample.plain(sample.at(file, "victim"))]).splitlines()[1:3]
    assert len(source) < 160
    assert source.index("victim") == carets.index("^")


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig", "gbk"])
def test_source_is_shown_whatever_its_encoding(write, encoding):
    file = write({"a.cpp": "// 所有者\r\nf(p); // 重复释放\r\n".encode(encoding)}) / "a.cpp"
    assert "   2 | f(p); // 重复释放\n" in text([sample.plain(Location(str(file), 2, 3, 4))])


@pytest.mark.parametrize("name", FORMATS)
def test_no_format_lets_control_characters_through(tmp_path, name):
    output = render(name, Report([sample.hostile(tmp_path)], tmp_path))
    assert "onerror" in output
    assert not re.search("[\x1b\u202e]|^::error::x", output, re.MULTILINE)


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_copes_with_a_vanished_file_whose_name_is_not_unicode(tmp_path, name):
    finding = sample.plain(Location(str(tmp_path / "caf\udce9.cpp"), 3, 1, 2))
    bare = replace(finding, help="", function="", witness=replace(finding.witness, steps=(), nodes=()))
    assert render(name, Report([finding, bare], tmp_path)).encode().count(b"X has two owners") >= 2
