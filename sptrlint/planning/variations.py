"""What else could have happened on a path: an owner lets go just before a `lock()`, or a thread runs sooner."""

from collections.abc import Hashable, Iterator
from dataclasses import replace

from sptrlint.simulation.races import appointments
from sptrlint.simulation.trials import Run, Trial


def variations(run: Run) -> Iterator[tuple[Hashable, Trial]]:
    """Each has a key, which is the same on every path that suggests it."""
    for number, locking in enumerate(run.m.log.lockings):
        if locking.use is not None:
            yield (locking.event.site, locking.use), replace(run.trial, expiry=number)
    for appointment in appointments(run.m):
        yield appointment, replace(run.trial, appointment=appointment)
