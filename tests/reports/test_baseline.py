import pytest
import sample_findings as sample
from msgspec.structs import replace

from sptrlint.adoption import load_baseline
from sptrlint.adoption.fingerprints import fingerprints
from sptrlint.adoption.places import Places
from sptrlint.errors import InputError
from sptrlint.report import Report, render

OLD = "void f() {\n  bug(a);\n}\n"


def findings_in(file, source, **fields):
    file.parent.mkdir(exist_ok=True)
    file.write_text(source)
    return [sample.plain(sample.at(file, "bug", index), **fields) for index in range(source.count("bug"))]


@pytest.fixture
def new_lines(tmp_path):
    """The lines of a file that are new beside a baseline made from OLD in `a é.cpp`."""
    old = findings_in(tmp_path / "a é.cpp", OLD)
    (tmp_path / "old.sarif").write_text(render("sarif", Report(old, tmp_path)), encoding="utf-8")

    def compare(source, name="a é.cpp", **fields):
        today = findings_in(tmp_path / name, source, **fields)
        baseline = load_baseline(tmp_path / "old.sarif")
        return [each.location.line for each in baseline.new_among(today, (tmp_path / name).parent)]

    return compare


def test_a_moved_reformatted_or_commented_line_is_old(new_lines):
    assert new_lines("\n\nvoid f() {\n\n\t\tbug( a );  // hm\n}\n", message="worded anew") == []


def test_a_second_finding_of_the_same_kind_is_new(new_lines):
    assert new_lines("void f() {\n  bug(b);\n  bug(a);\n}\n") == [2]
    assert new_lines("void f() {\n  bug(a);\n  bug(a);\n}\n") == [3]


def test_the_same_line_is_new_in_another_rule_function_or_file(new_lines):
    assert new_lines(OLD, rule="release-leak") == [2]
    assert new_lines(OLD, function="g") == [2]
    assert new_lines(OLD, name="copy.cpp") == [2]


def test_a_renamed_file_brings_its_findings_along(new_lines, tmp_path):
    (tmp_path / "a é.cpp").unlink()
    assert new_lines(OLD + "bug(b);\n", name="renamed.cpp") == [4]


def test_a_baseline_holds_in_another_checkout(new_lines):
    assert new_lines(OLD, name="elsewhere/a é.cpp") == []


def test_a_baseline_redirected_by_powershell_is_read(new_lines, tmp_path):
    file = tmp_path / "old.sarif"
    file.write_bytes(file.read_text(encoding="utf-8").encode("utf-16"))
    assert new_lines(OLD) == []


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "No such file"),
        ("", "not a SARIF report"),
        ('{"runs": [{"tool": ', "not a SARIF report"),
        ('{"findings": []}', "not a SARIF report"),
        ('{"runs": [{"tool": {"driver": {"name": "other"}}}]}', "holds no run of sptrlint"),
        ('{"runs": [{"tool": {"driver": {"name": "sptrlint"}}, "results": [{}]}]}', "has no sptrlint/v1 fingerprint"),
    ],
)
def test_a_bad_baseline_is_named_with_the_cause(write, content, cause):
    folder = write({} if content is None else {"old.sarif": content})
    with pytest.raises(InputError, match=f"old.sarif: .*{cause}"):
        load_baseline(folder / "old.sarif")


def test_the_fingerprint_does_not_depend_on_any_wording(tmp_path):
    [finding] = findings_in(tmp_path / "a.cpp", OLD)
    other = sample.hostile(tmp_path)
    reworded = replace(finding, message="x", help="y", witness=other.witness, related=other.related, level="note")
    assert fingerprints([reworded], Places(tmp_path)) == fingerprints([finding], Places(tmp_path))
