"""From a review to the protocol's diagnostics and edits."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from lsprotocol import types as lsp
from pygls.uris import to_fs_path
from pygls.workspace import PositionCodec

from sptrlint import rulebook
from sptrlint.adoption import merge
from sptrlint.adoption.places import Places
from sptrlint.adoption.silencing import with_silencing_fixes
from sptrlint.findings import Edit, Finding, Level, Location
from sptrlint.fixing.edits import plan_changes
from sptrlint.report.phrases import cycle_chain, omission_sentence, step_sentence
from sptrlint.review import Review
from sptrlint.review.repairing import proposed_repair

FIX_ALL = "source.fixAll.sptrlint"
_SEVERITIES: dict[Level, lsp.DiagnosticSeverity] = {
    "error": lsp.DiagnosticSeverity.Error,
    "warning": lsp.DiagnosticSeverity.Warning,
    "note": lsp.DiagnosticSeverity.Information,
}


@dataclass(frozen=True)
class Action:
    file: str  # the one that it changes
    action: lsp.CodeAction


@dataclass(frozen=True)
class Entry:
    file: str
    diagnostic: lsp.Diagnostic | None  # None for the actions on the whole file
    actions: Sequence[Action] = field(default_factory=tuple)


class Translator:
    """Serves one job, since it reads each file's lines once."""

    def __init__(self, codec: PositionCodec, uris: Mapping[str, str]) -> None:
        self._codec = codec
        self._uris = uris  # of the open documents, as the editor spells them
        self._places = Places(os.sep)

    def uri_of(self, file: str) -> str:
        return self._uris.get(file) or Path(file).as_uri()

    def path_of(self, file: str) -> str:
        """A link belongs to the project that it stands in, so the editor's spelling matters."""
        return to_fs_path(self.uri_of(file)) or file

    def entries(self, file: str, review: Review) -> list[Entry]:
        entries = [self._finding(finding, review) for finding in merge(review.places)]
        entries += (self._remark(each.location, "note", omission_sentence(each)) for each in review.omissions)
        entries += (self._remark(each.location, "warning", each.message) for each in review.complaints)
        entries += (self.failure(file, notice.message) for notice in review.notices if notice.level == "error")
        for change in plan_changes(each for each in review.places if each.location.file == file)[0]:
            edits = {edit for each in change.fixed if each.fix for edit in each.fix.edits}
            entries.append(
                Entry(file, None, [self._action("Apply all of sptrlint's safe fixes", FIX_ALL, file, sorted(edits))])
            )
        return entries

    def failure(self, file: str, cause: str) -> Entry:
        """A file that could not be analyzed must not look clean."""
        return self._remark(Location(file, 1, 1, 1), "error", cause)

    def _remark(self, at: Location, level: Level, message: str) -> Entry:
        return Entry(at.file, lsp.Diagnostic(self._range(at), message, _SEVERITIES[level], source="sptrlint"))

    def _finding(self, finding: Finding, review: Review) -> Entry:
        assumptions = (f"assumes: {assumption}" for assumption in finding.witness.assumptions)
        lines = (finding.message, cycle_chain(finding.witness), *assumptions, finding.help and f"help: {finding.help}")
        diagnostic = lsp.Diagnostic(
            self._range(finding.location),
            "\n".join(filter(None, lines)),
            _SEVERITIES[finding.level],
            code=finding.rule,
            code_description=lsp.CodeDescription(Path(rulebook.page_path(finding.rule)).as_uri()),
            source="sptrlint",
            related_information=[
                lsp.DiagnosticRelatedInformation(lsp.Location(self.uri_of(at.file), self._range(at)), text)
                for at, text in _story(finding)
            ],
        )
        actions = []
        fix = finding.fix or proposed_repair(finding, review.runs[0][0])
        for each in filter(None, (fix, *(silenced.fix for silenced in with_silencing_fixes([finding])))):
            title = each.description if each.is_safe else f"{each.description} (changes behaviour)"
            actions.append(
                self._action(title, lsp.CodeActionKind.QuickFix, each.file or finding.location.file, each.edits)
            )
            actions[-1].action.diagnostics = [diagnostic]
            actions[-1].action.is_preferred = each is finding.fix
        return Entry(finding.location.file, diagnostic, actions)

    def _action(self, title: str, kind: str, file: str, edits: Sequence[Edit]) -> Action:
        changes = [
            lsp.TextEdit(
                lsp.Range(
                    self._position(file, each.line, each.column), self._position(file, each.end_line, each.end_column)
                ),
                each.replacement,
            )
            for each in edits
        ]
        return Action(file, lsp.CodeAction(title, kind, edit=lsp.WorkspaceEdit({self.uri_of(file): changes})))

    def _range(self, at: Location) -> lsp.Range:
        return lsp.Range(self._position(at.file, at.line, at.column), self._position(at.file, at.line, at.end_column))

    def _position(self, file: str, line: int, column: int) -> lsp.Position:
        before = self._places.line(Location(file, line, column, column))[: column - 1]
        return lsp.Position(max(line - 1, 0), self._codec.client_num_units(before))


def _story(finding: Finding) -> Iterator[tuple[Location, str]]:
    """The witness, numbered because editors sort these by place, and then the related places."""
    at = finding.location
    yield at, f"simulated {finding.witness.scenario}"
    for number, step in enumerate(finding.witness.steps, 1):
        at = step.location or at
        yield at, f"{number}. {step_sentence(step)}"
    yield from ((each.location, each.message) for each in finding.related)
