"""The reports and the adoption options, through the command line, on the demo's real findings."""

import json
import re
import shutil
from pathlib import Path

import pytest
import sarif_validator
from repositories import commit_all

REPOSITORY = Path(__file__).parents[2]
BUGS = ["callback-cycle", "owner-from-this", "ownership-cycle", "unsynchronized-write"]


@pytest.fixture(autouse=True)
def chat(tmp_path):
    return shutil.copytree(REPOSITORY / "examples" / "chat", tmp_path, dirs_exist_ok=True)


@pytest.fixture
def edit(chat):
    def replace(name, old, new):
        file = chat / "src" / name
        assert old in file.read_text()
        file.write_text(file.read_text().replace(old, new))

    return replace


@pytest.fixture
def bugs(sptrlint):
    def rules_found(*arguments):
        ran = sptrlint("check", "--format", "json", *arguments)
        rules = sorted(each["rule"] for each in json.loads(ran.stdout)["findings"] if each["level"] != "note")
        assert (ran.returncode, ran.stderr) == (int(bool(rules)), "")
        return rules

    return rules_found


def test_the_demo_has_four_bugs_and_the_remedies_in_its_readme_remove_them(bugs, edit):
    assert bugs() == BUGS
    edit("session.h", "std::shared_ptr<Room> room_", "std::weak_ptr<Room> room_")
    edit("session.cpp", "if (!room_) return;", "auto room = room_.lock();\n    if (!room) return;")
    edit("session.cpp", "room_->broadcast", "room->broadcast")
    edit("session.cpp", "self = shared_from_this()", "self = weak_from_this()")
    edit("session.cpp", "self->handle", "if (auto alive = self.lock()) alive->handle")
    edit("session.cpp", "room_->say_goodbye", "if (auto room = room_.lock()) room->say_goodbye")
    edit("session.cpp", "std::shared_ptr<Session>(this)", "shared_from_this()")
    edit("server.cpp", "    banner_ = ", "    std::lock_guard<std::mutex> lock(mutex_);\n    banner_ = ")
    assert bugs() == []


@pytest.mark.needs(sarif_validator.COMMAND)
def test_its_sarif_is_valid_and_every_bug_has_a_witness(sptrlint, tmp_path):
    log = json.loads(sptrlint("check", "--format", "sarif").stdout)
    assert sarif_validator.schema_errors(log) == []
    assert sarif_validator.validator_errors(log, tmp_path) == []
    results = [result for result in log["runs"][0]["results"] if result["level"] != "note"]
    assert sorted(result["ruleId"] for result in results if result["codeFlows"] and result["graphs"]) == BUGS


def test_the_docs_show_its_real_output(sptrlint):
    page = (REPOSITORY / "docs" / "output.md").read_text(encoding="utf-8")
    command, shown = re.search(r"```console\n\$ sptrlint (.*?)\n(.*?)```", page, re.DOTALL).groups()
    assert sptrlint(*command.split(), cwd=REPOSITORY).stdout == shown


def test_a_baseline_lets_only_a_new_bug_through(sptrlint, bugs, edit):
    sptrlint("check", "--format", "sarif", "-o", "baseline.sarif")
    edit("session.cpp", "#include <utility>", "#include <string>\n#include <utility>")
    assert bugs("--baseline", "baseline.sarif") == []
    edit(
        "session.cpp",
        '    connection_->send("to',
        '    std::shared_ptr<Session> keep(this);\n    connection_->send("to',
    )
    assert bugs("--baseline", "baseline.sarif") == ["owner-from-this"]


@pytest.mark.needs("git")
def test_changing_a_member_in_a_header_brings_up_its_cycle(chat, bugs, edit):
    commit_all(chat)
    assert bugs("--changed-since", "HEAD") == []
    edit("room.h", "members_;", "members_;  // in order of arrival")
    assert bugs("--changed-since", "HEAD") == ["ownership-cycle"]


def test_a_cycle_is_silenced_at_a_members_declaration(bugs, edit):
    edit("room.h", "members_;", "members_;  // sptrlint: ignore[ownership-cycle] rooms live until exit")
    assert bugs("--unused-suppressions") == [rule for rule in BUGS if rule != "ownership-cycle"]


def test_faulty_comments_are_always_reported_and_stale_ones_on_request(sptrlint, edit):
    edit("room.cpp", "#include <utility>", "#include <utility>  // sptrlint: ignore[release-leak, relase-leak]")
    ran = sptrlint("check", "--select", "release-leak")
    assert ran.returncode == 0
    assert "src/room.cpp:3:24: unknown rule 'relase-leak'; did you mean 'release-leak'?" in ran.stderr
    assert "silences no" not in ran.stderr
    ran = sptrlint("check", "--select", "release-leak", "--unused-suppressions")
    assert ran.returncode == 1
    assert "src/room.cpp:3:24: this comment silences no release-leak finding" in ran.stderr
