"""Each place is filtered by itself, and what is left is merged."""

import json

import pytest
import sample_findings as sample
from msgspec.structs import replace
from repositories import commit_all

from sptrlint.adoption import load_baseline, merge
from sptrlint.findings import Location, Related
from sptrlint.report import Report, render

NODE = "#pragma once\n#include <memory>\nstruct Node { std::shared_ptr<Node> next; };\n"


def ring(name, comment=""):
    return f'#include "node.h"\nvoid {name}() {{\n  auto a = std::make_shared<Node>();\n  a->next = a;{comment}\n}}\n'


@pytest.fixture
def functions(sptrlint):
    def reported(*arguments):
        return [
            each["function"]
            for each in json.loads(sptrlint("check", "--format", "json", *arguments).stdout)["findings"]
        ]

    return reported


def test_places_with_one_cause_are_one_finding_and_each_path_gets_its_own(write, sptrlint, functions):
    write({"node.h": NODE, "a.cpp": ring("first"), "b.cpp": ring("second")})
    [finding] = json.loads(sptrlint("check", "--format", "json").stdout)["findings"]
    assert [(each["file"], each["line"]) for each in finding["other_places"]] == [("b.cpp", 4)]
    assert finding["other_places"][0] in [each["location"] for each in finding["related"]]
    assert functions("b.cpp") == ["second"]


def test_a_comment_hides_only_its_own_place(write, functions):
    write({"node.h": NODE, "a.cpp": ring("first", "  // sptrlint: ignore[ownership-cycle]") + ring("second")})
    assert functions() == ["second"]


def test_a_baseline_hides_all_of_its_places_and_no_new_one(write, sptrlint, functions):
    old = "".join(ring(f"old{number}") for number in range(7))
    write({"node.h": NODE, "a.cpp": old})
    sptrlint("check", "--format", "sarif", "-o", "old.sarif")
    assert functions("--baseline", "old.sarif") == []
    write({"a.cpp": ring("fresh") + old})
    assert functions("--baseline", "old.sarif") == ["fresh"]


@pytest.mark.needs("git")
def test_a_change_brings_up_its_own_place(write, functions):
    commit_all(write({"node.h": NODE, "a.cpp": ring("first")}))
    write({"a.cpp": ring("first") + ring("second")})
    assert functions("--changed-since", "HEAD") == ["second"]


def places_in(file, names):
    """One cause, first told at `lead`."""
    file.write_text("".join(f"bug({name});\n" for name in names))
    return [
        sample.plain(
            sample.at(file, f"bug({name})"),
            level="note" if name == "low" else "warning",
            function=name,
            cause="one",
            rank=(name != "lead",),
        )
        for name in names
    ]


def test_the_gravest_place_leads_and_counts_the_rest(tmp_path):
    lead, *others = places_in(tmp_path / "a.cpp", ["lead", *"abcdef"])
    [finding] = merge([replace(lead, level="note"), *others])
    assert (finding.function, len(finding.merged)) == ("a", 6)
    assert finding.related[-1].message == "it also shows here, and at 2 more"


@pytest.mark.parametrize(
    ("then", "today", "new"),
    [
        ("lead a b", "lead a b low", ""),
        ("lead a b", "fresh lead a b", "fresh"),
        ("lead a b", "lead a fresh b", "fresh"),
        ("lead a b c d", "lead a b c d unlisted", ""),
    ],
)
def test_a_baseline_with_no_fingerprints_for_its_other_places(tmp_path, then, today, new):
    log = json.loads(render("sarif", Report(merge(places_in(tmp_path / "a.cpp", then.split())), tmp_path)))
    del log["runs"][0]["results"][0]["properties"]
    (tmp_path / "old.sarif").write_text(json.dumps(log))
    findings = places_in(tmp_path / "a.cpp", today.split())
    left = load_baseline(tmp_path / "old.sarif").new_among(findings, tmp_path)
    assert [each.function for each in left] == new.split()


@pytest.mark.parametrize("shift", [0, 3])
def test_such_a_baseline_knows_a_bug_that_is_now_reported_at_a_related_place(tmp_path, shift):
    def finding_at(lines, first):
        at = [Location(str(tmp_path / "a.cpp"), line, 1, 2) for line in lines]
        return sample.plain(at[0], function=first, related=tuple(Related(each, "a link") for each in at[1:]))

    log = json.loads(render("sarif", Report([finding_at([40, 10, 20, 25], "caller")], tmp_path)))
    del log["runs"][0]["results"][0]["properties"]
    (tmp_path / "old.sarif").write_text(json.dumps(log))
    same = finding_at([20 + shift, 10 + shift, 25 + shift], "callee")
    other = finding_at([60, 10 + shift, 25 + shift], "another")
    assert load_baseline(tmp_path / "old.sarif").new_among([same, other], tmp_path) == [other]
