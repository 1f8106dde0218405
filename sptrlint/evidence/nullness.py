"""Whether a pointer that a path has found null can be so.

The test is the ground, where the pointer comes from code or callers out of sight. A private step that tests a member
has only the callers that can be seen, and a caller that chose it by some state may know that the member is set. This
errs towards a warning where a public function tests out of habit.
"""

from sptrlint.evidence.gate import Standing, Weighed
from sptrlint.ir.nodes import Trait
from sptrlint.ir.types import OWNERS
from sptrlint.simulation.faults import Fault
from sptrlint.simulation.heap import Object
from sptrlint.simulation.premises import Ground, Guess
from sptrlint.simulation.trials import Run


def weigh_null(run: Run, fault: Fault, test: Guess) -> Weighed:
    frame, facts, entry = test.event.frame, run.m.facts, run.trial.entry
    if frame not in fault.event.frame.stack():
        return Weighed(test, Standing.BASELESS)  # a helper tests for the sake of all its callers
    ground = Ground("the code tests it on this very path", test.event.location)
    if (source := input_of(run, test)) is None:
        return Weighed(test, Standing.GROUNDED, ground)
    if facts.members.is_never_null(source.member.key):
        declared = facts.members.declaration(source.member.key)
        return Weighed(test, Standing.LATENT, Ground("every write in sight gives it a new object", declared))
    is_handed_in = bool(entry.traits & Trait.LAMBDA) and any(source.root is given for _, given in run.caller.parameters)
    is_open = facts.calls.is_open(entry) or (is_handed_in and facts.threads.deferral(entry) is not None)
    return Weighed(test, Standing.GROUNDED, ground) if is_open else Weighed(test, Standing.LATENT)


def may_know_it_is_set(run: Run, test: Guess, guess: Guess) -> bool:
    """Whether a caller of the function that tests chose to call it by a guess."""
    return guess.event.frame.depth < test.event.frame.depth and input_of(run, test) is not None


def input_of(run: Run, test: Guess) -> Object | None:
    """The member, global or parameter that held it before the run began."""
    source = test.about.target.via if test.about and test.about.target else None
    if source is None or source.type.kind not in OWNERS:
        return None
    is_parameter = any(source.root is given for _, given in run.caller.parameters)
    return source if is_parameter or source.member.key else None
