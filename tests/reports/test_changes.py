import pytest
import sample_findings as sample
from msgspec.structs import replace
from repositories import commit_all, git

from sptrlint.adoption import load_changes
from sptrlint.errors import InputError
from sptrlint.findings import Location, Related, Step

pytestmark = pytest.mark.needs("git")

NAME = "src/a [é] b.cpp"
OLD = "".join(f"int line{number};\n" for number in range(1, 21))


@pytest.fixture
def repository(write):
    folder = write({NAME: OLD, "other.h": OLD})
    commit_all(folder)
    return folder


def on_line(folder, name, line):
    return Location(str(folder / name), line, 1, 2)


def touched(folder, name=NAME, ref="main"):
    changes = load_changes(ref, folder / "src")
    return [line for line in range(1, 21) if changes.touches(sample.plain(on_line(folder, name, line)))]


def test_committed_staged_and_unstaged_edits_all_count(repository, write):
    assert touched(repository) == []
    git(repository, "switch", "--create", "work")
    write({NAME: OLD.replace("line3;", "three;")})
    commit_all(repository)
    write({NAME: OLD.replace("line3;", "three;").replace("line9;", "nine;")})
    git(repository, "add", "--all")
    write({NAME: OLD.replace("line3;", "three;").replace("line9;", "nine;\n@@ -1 +1,20 @@")})
    assert touched(repository) == [3, 9, 10]


def test_a_deleted_line_touches_its_neighbours(repository, write):
    write({NAME: OLD.replace("int line5;\n", "")})
    assert touched(repository) == [4, 5]


def test_a_new_file_is_all_new_and_a_renamed_one_is_not(repository, write):
    git(repository, "mv", NAME, "src/renamed.cpp")
    write({"src/renamed.cpp": OLD.replace("line7;", "seven;"), "src/untracked.cpp": OLD})
    assert touched(repository, "src/renamed.cpp") == [7]
    assert len(touched(repository, "src/untracked.cpp")) == 20


def test_what_the_other_branch_did_since_the_fork_does_not_count(repository, write):
    git(repository, "branch", "work")
    write({NAME: OLD.replace("line3;", "three;")})
    commit_all(repository)
    git(repository, "switch", "work")
    assert touched(repository) == []


def test_a_file_that_git_takes_for_binary_is_compared_by_line(write):
    folder = write({NAME: OLD.encode("utf-16")})
    commit_all(folder)
    write({NAME: OLD.replace("line3;", "three;").encode("utf-16")})
    assert touched(folder) == [3]


def test_a_change_at_a_related_place_or_a_step_counts(repository, write):
    write({"other.h": OLD.replace("line3;", "three;")})
    changes, changed = load_changes("HEAD", repository), on_line(repository, "other.h", 3)
    finding = sample.plain(on_line(repository, NAME, 3))
    assert not changes.touches(finding)
    assert changes.touches(replace(finding, related=(Related(changed, "the member"),)))
    assert changes.touches(replace(finding, witness=replace(finding.witness, steps=(Step(changed, "a store"),))))


@pytest.mark.parametrize("ref", ["nowhere", "--output=oops", ""])
def test_an_unknown_ref_is_refused(repository, ref):
    with pytest.raises(InputError, match=f"'{ref}' is not a commit"):
        load_changes(ref, repository)


def test_a_folder_outside_git_is_refused(tmp_path):
    with pytest.raises(InputError, match=f"--changed-since: {tmp_path}: "):
        load_changes("main", tmp_path)
