"""What every format is given."""

import os
from collections.abc import Sequence

from msgspec import Struct

from sptrlint.adoption.places import Places
from sptrlint.findings import Finding, Level, Location, Omission
from sptrlint.report.phrases import omission_sentence
from sptrlint.rulebook import LEVELS


class Notice(Struct, frozen=True):
    """A problem with the run rather than with the code. An error means that something could not be analyzed."""

    level: Level
    message: str
    file: str = ""
    location: Location | None = None


class Report(Struct, frozen=True):
    findings: Sequence[Finding]
    root: str | os.PathLike[str]  # the project's; paths are given from the repository around it, if there is one
    notices: Sequence[Notice] = ()
    selected: frozenset[str] = frozenset()  # the rules asked for by name: text shows their notes in full
    color: bool = False
    omissions: Sequence[Omission] = ()

    @property
    def is_complete(self) -> bool:
        return all(notice.level != "error" for notice in self.notices)

    def all_notices(self, places: Places) -> list[Notice]:
        """With one for each omission."""
        notices = list(self.notices)
        for omission in self.omissions:
            at = omission.location
            notices.append(
                Notice("note", f"{places.name(at.file)}:{at.line}: {omission_sentence(omission)}", at.file, at)
            )
        return notices

    def by_level(self) -> list[Finding]:
        """Errors, then warnings, then notes, each in the order given."""
        return sorted(self.findings, key=lambda finding: LEVELS.index(finding.level))
