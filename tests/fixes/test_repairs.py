"""--unsafe-fixes."""

import json
import re
from pathlib import Path

import pytest
from fixes.running import output_of

BUGS = (Path(__file__).with_name("programs") / "bugs.cpp").read_text()
RULES = (
    "callback-cycle,owner-from-this,unchecked-lock,release-leak,deleter-mismatch,sliced-delete,shared-from-this-base"
)
VALUES_MADE = 16


def marks(ran, text):
    """The mark on the line of each place."""
    lines = text.splitlines()
    places = [at for each in json.loads(ran.stdout)["findings"] for at in (each["location"], *each["other_places"])]
    return [lines[at["line"] - 1].rpartition("// ")[2] for at in places]


@pytest.mark.needs("g++")
@pytest.mark.parametrize("standard", [14, 17])
def test_each_repair_compiles_ends_its_finding_and_makes_the_program_right(write, sptrlint, standard):
    def check(*options):
        return sptrlint("check", "--format", "json", "--select", RULES, *options, "--", f"-std=c++{standard}")

    source = write({"bugs.cpp": BUGS}) / "bugs.cpp"
    assert {each["rule"] for each in json.loads(check("--fix").stdout)["findings"]} == set(RULES.split(","))
    assert source.read_text() == BUGS
    ran = check("--fix", "--unsafe-fixes")
    assert set(marks(ran, source.read_text())) == {"stays"}
    assert re.findall(r".*// stays", source.read_text()) == re.findall(r".*// stays", BUGS)
    output = output_of(source, standard).splitlines()
    assert [line for line in output if line != "~Value"] == ["3 1", "clicked 1", "2", "2", "-1 -1 0", "2"]
    assert output.count("~Value") == VALUES_MADE
    assert (
        standard < 17
        or "[weak_self = weak_from_this()](int size) { auto self = weak_self.lock();" in source.read_text()
    )


def test_a_repair_may_lie_in_a_header_and_is_shown_before_it_is_made(write, sptrlint):
    header = "#pragma once\r\nstruct Base {\r\n\tint é;\r\n};\r\nstruct Derived : Base { ~Derived(); };\r\n"
    source = (
        '#include <memory>\n#include "a.h"\nvoid f() { std::unique_ptr<Base> base = std::make_unique<Derived>(); }\n'
    )
    folder = write({"a.h": header.encode("utf-16"), "a.cpp": source})
    assert "fix:" not in sptrlint("check").stdout
    assert "fix: Give Base a virtual destructor (--fix --unsafe-fixes)" in sptrlint("check", "--unsafe-fixes").stdout
    assert sptrlint("check", "--fix", "--unsafe-fixes", "a.cpp").returncode == 1, "the header was not asked about"
    assert sptrlint("check", "--fix", "--unsafe-fixes").returncode == 0
    assert (folder / "a.h").read_bytes().decode("utf-16") == header.replace(
        "{\r", "{\r\n\tvirtual ~Base() = default;\r"
    )
