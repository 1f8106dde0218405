"""--add-suppressions."""

import subprocess

import pytest

SOURCE = """\
#include <memory>
using Ptr = std::shared_ptr<int>;
void finished() {
    int* raw = new int; Ptr first(raw);
    Ptr second(raw);  // é
}
void unfinished() {
    int* raw = new int; Ptr first(raw);
    Ptr second(raw
    );
}
void beside_a_raw_string() {
    int* raw = new int; Ptr first(raw); auto a = R"(
    )"; Ptr second(raw); auto b = R"(;
    )";
}
void under_a_comment() {
    int* raw = new int; Ptr first(raw);
    // NOLINTNEXTLINE(other-tool)
    Ptr second(raw
    );
}
void two_rules() {
    int* raw = new int; Ptr first(raw);
    Ptr made(new int(1)); Ptr second(raw);
}
"""


@pytest.mark.needs("g++")
@pytest.mark.parametrize(("encoding", "line_end"), [("utf-8", "\n"), ("cp1252", "\r\n")])
def test_todays_findings_are_silenced_and_the_code_stays_as_it_was(write, sptrlint, encoding, line_end):
    def tokens():
        return subprocess.run(["g++", "-E", "-P", file], capture_output=True, check=True).stdout.split()

    file = write({"a.cpp": SOURCE.replace("\n", line_end).encode(encoding)}) / "a.cpp"
    before = tokens()
    ran = sptrlint("check", "--add-suppressions")
    assert (ran.returncode, ran.stdout) == (0, "No findings.\n")
    text = file.read_bytes().decode(encoding)
    assert tokens() == before
    assert text.count("\n") == text.count(line_end) == SOURCE.count("\n") + 1
    assert "second(raw);  // é  // sptrlint: ignore[double-owner]" in text
    assert "ignore[double-owner, prefer-make-shared]" in text
    assert f"NOLINTNEXTLINE(other-tool){line_end}    Ptr " in text
    assert sptrlint("check", "--unused-suppressions", "--add-suppressions", "--fail-on", "note").returncode == 0
    assert file.read_bytes().decode(encoding) == text


def test_only_the_named_files_get_comments(write, sptrlint):
    folder = write({"a.cpp": SOURCE, "b.cpp": SOURCE.replace("void ", "void b_")})
    sptrlint("check", "--add-suppressions", "a.cpp")
    assert ["sptrlint:" in (folder / name).read_text("utf-8") for name in ("a.cpp", "b.cpp")] == [True, False]
