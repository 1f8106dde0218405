import pytest
import sample_findings as sample

from sptrlint.adoption import apply_suppressions
from sptrlint.findings import Location
from sptrlint.rulebook import default_rules


@pytest.fixture
def suppress(write):
    """Each `bug()` in the source is a double-owner finding."""

    def apply(source, rules=None):
        file = write({"a.cpp": source}) / "a.cpp"
        findings = [sample.plain(sample.at(file, "bug()", index)) for index in range(source.count("bug()"))]
        return apply_suppressions(findings, [str(file)], lambda _: rules or default_rules())

    return apply


@pytest.mark.parametrize(
    "source",
    [
        "bug(); // sptrlint: ignore[double-owner] the pool frees it",
        "bug(); //sptrlint:ignore[release-leak, double-owner]",
        "/* sptrlint: ignore[double-owner] */ bug();",
        "// sptrlint: ignore[double-owner]\nbug();",
        "// sptrlint: ignore[double-owner] a reason\n// that takes two lines\nbug();",
        "/* sptrlint: ignore[double-owner]\n * a reason\n */\nbug();",
        "call( // sptrlint: ignore[double-owner]\n  bug());",
        "bug();\n\n// sptrlint: ignore-file[double-owner]\n\nbug();",
        "bug(); // NOLINT(double-owner)",
        "bug(); // NOLINT(bugprone-use-after-move,double-owner): why",
        "// NOLINTNEXTLINE(double-owner)\nbug();",
        "// NOLINTBEGIN(double-owner)\nbug();\nbug();\n// NOLINTEND(double-owner)",
        "bug(); f(1'000, '\"'); // sptrlint: ignore[double-owner] it's \"fine\"",
    ],
)
def test_silenced(suppress, source):
    result = suppress(source, {"double-owner"})
    assert (result.findings, result.invalid, result.unused) == ([], [], [])


@pytest.mark.parametrize(
    "source",
    [
        "bug(); // sptrlint: ignore[release-leak]",
        "// sptrlint: ignore[double-owner]\n\nbug();",
        "// sptrlint: ignore[double-owner]\nbug();\nbug();",
        "bug(); // sptrlint: ignore[double-owner]\nbug();",
        "bug();\n// sptrlint: ignore[double-owner]",
        'bug(); log("// sptrlint: ignore[double-owner]");',
        'auto s = R"x(\n// sptrlint: ignore-file[double-owner]\n)x"; bug();',
        "bug(); // NOLINT",
        "bug(); // NOLINT(bugprone-use-after-move, cppcoreguidelines-owning-memory)",
        "// NOLINT(double-owner)\nbug();",
        "// NOLINTBEGIN(double-owner)\n// NOLINTEND(double-owner)\nbug();",
    ],
)
def test_not_silenced(suppress, source):
    result = suppress(source)
    assert (len(result.findings), result.invalid) == (1, [])


@pytest.mark.parametrize(
    ("comment", "message"),
    [
        ("sptrlint: ignore[doubleowner]", "unknown rule 'doubleowner'; did you mean 'double-owner'?"),
        ("NOLINT(double-ownr)", "unknown rule 'double-ownr'; did you mean 'double-owner'?"),
        ("sptrlint: ignore", "expected `sptrlint: ignore[rule]`"),
        ("sptrlint: ignore[]", "expected `sptrlint: ignore[rule]`"),
        ("sptrlint: disable[double-owner]", "expected `sptrlint: ignore[rule]`"),
        ("NOLINTBEGIN(double-owner)", "has no NOLINTEND"),
    ],
)
def test_a_faulty_comment_is_reported_and_silences_nothing(suppress, comment, message):
    result = suppress(f"\nbug(); // {comment}")
    [complaint] = result.invalid
    assert message in complaint.message
    assert (complaint.location.line, complaint.location.column, len(result.findings)) == (2, 11, 1)


def test_a_comment_is_unused_only_if_its_rule_ran(suppress):
    [complaint] = suppress("bug(); // sptrlint: ignore[double-owner, release-leak, never-shared]").unused
    assert complaint.message == "this comment silences no release-leak finding"


def test_a_cycle_is_silenced_at_any_link_and_a_race_only_where_it_is_reported(findings, tmp_path):
    _, cycle, race, _ = findings
    download, service = tmp_path / "src/download.cpp", tmp_path / "src/service.cpp"
    download.write_text(sample.DOWNLOAD.replace("on_chunk_;", "on_chunk_; // sptrlint: ignore[callback-cycle]"))
    service.write_text(sample.SERVICE.replace("no lock", "sptrlint: ignore[unsynchronized-write]"))
    assert apply_suppressions([cycle, race], [], lambda _: default_rules()).findings == [race]


def test_comments_are_read_in_utf16_with_crlf(write):
    file = str(write({"a.cpp": "\r\n// sptrlint: ignore[double-owner]\r\nbug();\r\n".encode("utf-16")}) / "a.cpp")
    assert apply_suppressions([sample.plain(Location(file, 3, 1, 4))], [file], lambda _: default_rules()).findings == []
