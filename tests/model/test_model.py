from collections import Counter

import pytest

from model.comparison import SANITIZERS, Disagreement, Run, compare, difference, leaks_in, run_compiled, shrink
from model.generator import generate
from model.programs import render


@pytest.mark.needs("g++")
def test_the_model_agrees_with_the_compiler():
    found = compare([generate(seed) for seed in (*range(38), 3208, 6880)])
    rerun = "python -m tests.model --programs 1 --seed"
    assert [f"{each.detail} ({rerun} {each.program.seed})" for each in found] == []


@pytest.mark.needs("g++")
def test_programs_are_well_defined_and_only_some_leak():
    runs = run_compiled({f"program{seed}": generate(seed) for seed in range(12)}, SANITIZERS)
    assert {bool(run.leaked) for run in runs.values()} == {True, False}


def test_a_seed_names_one_program():
    assert render({"f": generate(7)}) == render({"f": generate(7)}) != render({"f": generate(8)})


def test_a_leaked_derived_object_counts_once():
    output = ["+Node 3", "+Leaf 3", "+Node 4", "+Node 4", "-Node 4 next=0 peer=0"]
    assert leaks_in(output) == {("Leaf", 3): 1, ("Node", 4): 1}


@pytest.mark.parametrize(
    ("model", "kind"),
    [
        (Run(["9: a 1", "-Node 3"], Counter()), "value"),
        (Run(["9: a ?", "-Node 3"], Counter()), "unknown value"),
        (Run(["-Node 3", "9: a 2"], Counter()), "lifetime"),
        (Run(["9: a 2"], Counter()), "lifetime"),
        (Run(["9: a 2"], Counter(), finished=False), "unfinished"),
        (Run(["9: a 2", "-Node 3"], Counter([("Node", 4)])), "leaks"),
    ],
)
def test_each_kind_of_difference_is_noticed(model, kind):
    assert difference(Run(["9: a 2", "-Node 3"], Counter()), model)[0] == kind


def test_shrinking_keeps_only_the_cause_and_what_it_needs():
    def wrong_about_swap(programs):
        swapping = [each for each in programs if any("std::swap(" in line.head for line in each.statements())]
        return [Disagreement(each, "value", "") for each in swapping]

    large = wrong_about_swap([generate(seed) for seed in range(20)])[0]
    small = shrink(large, wrong_about_swap).program
    assert wrong_about_swap([small])
    assert len(small.statements()) <= 5 < len(large.program.statements())
