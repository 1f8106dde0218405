"""The rule of evidence: the simulator may report only what the program gives it reason to suppose.

`if (retry) job.reset(); job->run();` rests on a branch of its own function, and is an error. `if (!job) warn();
job->run();` rests on `job` being null, for which the test is a ground, and is a warning. `parent.lock()->run()` rests
on an expiry for which nothing speaks, and is a note at most. This errs towards silence: a bug whose premise the
program never hints at is not reported.
"""

from collections.abc import Iterable
from enum import Enum, auto
from typing import NamedTuple

from sptrlint.findings import Level
from sptrlint.rulebook import LEVELS
from sptrlint.simulation.premises import Ground, Premise


class Standing(Enum):
    MANIFEST = auto()  # a branch of the reporting function, which can hold together with the others
    GROUNDED = auto()
    LATENT = auto()  # it has no ground, and nothing has settled it
    BASELESS = auto()  # the same, and it is not the kind of thing that is worth a note
    REFUTED = auto()


class Weighed(NamedTuple):
    premise: Premise
    standing: Standing
    reason: Ground | None = None  # for the premise if it is grounded, and otherwise against it


_CEILINGS: dict[Standing, Level | None] = {
    Standing.MANIFEST: "error",
    Standing.GROUNDED: "warning",
    Standing.LATENT: "note",
    Standing.BASELESS: None,
    Standing.REFUTED: None,
}


def level_of(highest: Level, premises: Iterable[Weighed]) -> Level | None:
    """The level of a fault that depends on these premises, or None if it is not to be reported."""
    ceilings = [highest, *(_CEILINGS[each.standing] for each in premises)]
    return None if None in ceilings else max(filter(None, ceilings), key=LEVELS.index)
