"""The open documents, what is known of each, and which to review next. All of this runs on the event loop."""

import asyncio
import contextlib
import time
from collections.abc import Iterator
from dataclasses import dataclass, field

from lsprotocol import types as lsp
from pygls.lsp.server import LanguageServer

from sptrlint.pipeline.standby import Abandoned, Standby
from sptrlint.review import Question, Reviewer
from sptrlint.server.examining import Examiner, Job, Outcome
from sptrlint.server.translation import Entry, Translator
from sptrlint.server.watching import Signature, signature

PAUSE_SECONDS = 0.15  # without an edit, after which typing counts as stopped
_SETTLE_SECONDS = 0.5  # before the work that can wait
_POLL_SECONDS = 1.0


@dataclass
class _Document:
    uri: str
    text: str
    version: int | None
    outcome: Outcome | None = None
    is_loaded: bool = False  # nothing but typing has happened since that outcome's project was loaded
    inputs: Signature = field(default_factory=dict)
    sent: tuple[int | None, list[lsp.Diagnostic]] | None = None

    @property
    def reviewer(self) -> Reviewer | None:
        return self.outcome.reviewer if self.outcome else None


class Session:
    def __init__(self, server: LanguageServer, question: Question, standby: Standby) -> None:
        self._server = server
        self._standby = standby
        self._examiner = Examiner(question, standby)
        self._documents: dict[str, _Document] = {}  # by real path
        self._due: dict[str, float] = {}
        self._running: Job | None = None
        self._marked: set[str] = set()  # the files that are not open, and show diagnostics
        self._woken = asyncio.Event()

    def opened(self, file: str, uri: str, text: str, version: int) -> None:
        self._documents[file] = _Document(uri, text, version)
        self._outdate(file, after=0)

    def edited(self, file: str, text: str, version: int) -> None:
        if document := self._documents.get(file):
            document.text, document.version = text, version
            self._outdate(file, after=PAUSE_SECONDS)

    def closed(self, file: str) -> None:
        if document := self._documents.pop(file, None):
            self._outdate(file, after=0)
            self._send(document.uri, None, [])
            self._publish()

    def changed_on_disk(self, file: str | None = None) -> None:
        """That file is reviewed first, if it is open."""
        for document in self._documents.values():
            document.is_loaded = False
        self._outdate(file, after=0)
        if file in self._documents:
            self._documents[file].sent = None  # an editor that has saved expects an answer, new or not

    def entries_in(self, file: str) -> Iterator[Entry]:
        """Its own and those that other documents lead to, as far as they were made for its present text."""
        seen = []
        for document in self._documents.values():
            outcome = document.outcome
            for entry in outcome.entries if outcome and self._is_current(outcome, file) else ():
                identity = entry.diagnostic and (
                    entry.diagnostic.range,
                    entry.diagnostic.code or entry.diagnostic.message,
                )
                if outcome and entry.file == file and identity not in seen:
                    seen.append(identity)
                    yield Entry(
                        file, entry.diagnostic, [each for each in entry.actions if self._is_current(outcome, each.file)]
                    )

    async def run(self) -> None:
        try:
            while True:
                await self._review(await self._next_due())
        finally:
            self._abandon()

    def _outdate(self, file: str | None, *, after: float) -> None:
        now = time.monotonic()
        self._abandon()
        for other, document in self._documents.items():
            if other == file:
                self._due[other] = now + after
            elif other in self._due or file is None or document.outcome is None or document.outcome.may_depend_on(file):
                self._due[other] = now + (after + _SETTLE_SECONDS if after or file is None else 0.001)
        self._woken.set()

    def _abandon(self) -> None:
        if (job := self._running) is not None:
            job.abandoned.set()
            self._standby.interrupt()
            self._due.setdefault(job.file, 0)

    async def _next_due(self) -> str:
        while True:
            self._due = {file: due for file, due in self._due.items() if file in self._documents}
            now = time.monotonic()
            file = min(self._due, key=self._due.__getitem__, default=None)
            if file is not None and self._due[file] <= now:
                del self._due[file]
                return file
            self._woken.clear()
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._woken.wait(), _POLL_SECONDS if file is None else self._due[file] - now)
            if not self._due:
                self._poll()

    def _poll(self) -> None:
        """A project that could not be loaded does not say which files to watch, so it is simply tried again."""
        for file, document in self._documents.items():
            if document.reviewer is None or signature(file, document.reviewer) != document.inputs:
                document.is_loaded, self._due[file] = False, 0

    async def _review(self, file: str) -> None:
        document = self._documents[file]
        earlier = document.outcome if document.is_loaded else None
        buffers = {path: each.text for path, each in self._documents.items()}
        before = signature(file, document.reviewer)
        if before != document.inputs:
            earlier = None
        job = self._running = Job(file, buffers, self._translator(), earlier)
        with contextlib.suppress(Abandoned):
            outcome = await asyncio.to_thread(self._examiner.examine, job)
            if not job.abandoned.is_set():
                document.inputs = signature(file, outcome.reviewer) | before
                self._accept(file, outcome)
        self._running = None
        self._standby.get_ready()

    def _accept(self, file: str, outcome: Outcome) -> None:
        document = self._documents[file]
        for remark in outcome.remarks:
            if document.outcome is None or remark not in document.outcome.remarks:
                self._log(lsp.MessageType.Warning, remark)
        document.outcome, document.is_loaded = outcome, True
        if outcome.is_provisional:
            self._due[file] = time.monotonic() + (0 if outcome.is_partial else _SETTLE_SECONDS)
        self._publish()
        if not outcome.is_partial:
            self._log(lsp.MessageType.Log, f"analyzed version {document.version} of {document.uri}")

    def _publish(self) -> None:
        for file, document in self._documents.items():
            if document.outcome and self._is_current(document.outcome, file):
                current = document.version, self._diagnostics_in(file)
                if current != document.sent:
                    document.sent = current
                    self._send(document.uri, *current)
        outcomes = (document.outcome for document in self._documents.values() if document.outcome)
        marked = {entry.file for outcome in outcomes for entry in outcome.entries} - self._documents.keys()
        for file in sorted((marked | self._marked) - self._documents.keys()):
            self._send(self._translator().uri_of(file), None, self._diagnostics_in(file))
        self._marked = marked

    def _diagnostics_in(self, file: str) -> list[lsp.Diagnostic]:
        return [entry.diagnostic for entry in self.entries_in(file) if entry.diagnostic]

    def _is_current(self, outcome: Outcome, file: str) -> bool:
        document = self._documents.get(file)
        return outcome.buffers.get(file) == (document.text if document else None)

    def _translator(self) -> Translator:
        uris = {file: document.uri for file, document in self._documents.items()}
        return Translator(self._server.workspace.position_codec, uris)

    def _log(self, kind: lsp.MessageType, message: str) -> None:
        self._server.window_log_message(lsp.LogMessageParams(kind, message))

    def _send(self, uri: str, version: int | None, diagnostics: list[lsp.Diagnostic]) -> None:
        self._server.text_document_publish_diagnostics(lsp.PublishDiagnosticsParams(uri, diagnostics, version))
