"""The messages that the server answers."""

import asyncio
import gc
import logging
import os
from pathlib import PurePath

from lsprotocol import types as lsp
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from sptrlint import __version__
from sptrlint.pipeline import Options
from sptrlint.pipeline.options import is_debugging
from sptrlint.pipeline.standby import Standby
from sptrlint.project.database import DATABASE_FILE
from sptrlint.project.real_paths import real_path
from sptrlint.project.scope import is_inside
from sptrlint.project.settings import SETTINGS_FILE
from sptrlint.project.units import HEADER_SUFFIXES, SOURCE_SUFFIXES, is_header, is_source
from sptrlint.review import Question
from sptrlint.server.session import Session
from sptrlint.server.translation import FIX_ALL

_SUFFIXES = ",".join(suffix[1:] for suffix in (*SOURCE_SUFFIXES, *HEADER_SUFFIXES))
_WATCHED = (f"**/{SETTINGS_FILE}", f"**/{DATABASE_FILE}", f"**/*.{{{_SUFFIXES}}}")


def serve(question: Question, options: Options) -> None:
    """Over stdio, until the editor says to exit or goes away."""
    if not is_debugging():  # pygls tells the editor of a bad message, and would print a traceback too
        logging.getLogger("pygls").addHandler(logging.NullHandler())
    # pygls would apply a partial change by Python's idea of a line, which a form feed ends too.
    server = LanguageServer("sptrlint", __version__, lsp.TextDocumentSyncKind.Full)
    standby = Standby(options)
    session = Session(server, question, standby)
    _follow_life_cycle(server, session)
    _follow_documents(server, session)
    _offer_actions(server, session)
    # The protocol's types alone are a large heap, which each analysis would have the collector walk again.
    gc.freeze()
    gc.set_threshold(20_000, 50, 100)
    try:
        server.start_io()
    finally:
        standby.close()


def _follow_life_cycle(server: LanguageServer, session: Session) -> None:
    tasks: list[asyncio.Future[None]] = []

    @server.feature(lsp.INITIALIZED)
    def initialized(_: lsp.InitializedParams) -> None:
        tasks.append(asyncio.ensure_future(session.run()))
        workspace = server.client_capabilities.workspace
        if workspace and workspace.did_change_watched_files and workspace.did_change_watched_files.dynamic_registration:
            watchers = lsp.DidChangeWatchedFilesRegistrationOptions(list(map(lsp.FileSystemWatcher, _WATCHED)))
            registration = lsp.Registration("sptrlint", lsp.WORKSPACE_DID_CHANGE_WATCHED_FILES, watchers)
            server.client_register_capability(lsp.RegistrationParams([registration]))

    @server.feature(lsp.SHUTDOWN)
    def shut_down(_: None) -> None:
        for task in tasks:
            task.cancel()


def _follow_documents(server: LanguageServer, session: Session) -> None:
    @server.feature(lsp.TEXT_DOCUMENT_DID_OPEN)
    def opened(params: lsp.DidOpenTextDocumentParams) -> None:
        document, file = params.text_document, _file_of(params.text_document.uri)
        is_cpp = (
            is_source(file) or is_header(file) or (document.language_id == "cpp" and "." not in os.path.basename(file))
        )
        if file and is_cpp and not _is_library_header(server, file):
            session.opened(file, document.uri, document.text, document.version)

    @server.feature(lsp.TEXT_DOCUMENT_DID_CHANGE)
    def edited(params: lsp.DidChangeTextDocumentParams) -> None:
        uri = params.text_document.uri
        session.edited(_file_of(uri), server.workspace.get_text_document(uri).source, params.text_document.version)

    @server.feature(lsp.TEXT_DOCUMENT_DID_SAVE)
    def saved(params: lsp.DidSaveTextDocumentParams) -> None:
        session.changed_on_disk(_file_of(params.text_document.uri))

    @server.feature(lsp.TEXT_DOCUMENT_DID_CLOSE)
    def closed(params: lsp.DidCloseTextDocumentParams) -> None:
        session.closed(_file_of(params.text_document.uri))

    @server.feature(lsp.WORKSPACE_DID_CHANGE_WATCHED_FILES)
    def changed(params: lsp.DidChangeWatchedFilesParams) -> None:
        files = {_file_of(change.uri) for change in params.changes}
        session.changed_on_disk(files.pop() if len(files) == 1 else None)


def _offer_actions(server: LanguageServer, session: Session) -> None:
    @server.feature(
        lsp.TEXT_DOCUMENT_CODE_ACTION, lsp.CodeActionOptions(code_action_kinds=[lsp.CodeActionKind.QuickFix, FIX_ALL])
    )
    def actions(params: lsp.CodeActionParams) -> list[lsp.CodeAction]:
        lines = range(params.range.start.line, params.range.end.line + 1)
        kinds = [f"{_name_of(kind)}." for kind in params.context.only or [lsp.CodeActionKind.QuickFix]]
        return [
            each.action
            for entry in session.entries_in(_file_of(params.text_document.uri))
            if entry.diagnostic is None or entry.diagnostic.range.start.line in lines
            for each in entry.actions
            if f"{_name_of(each.action.kind)}.".startswith(tuple(kinds))
        ]


def _name_of(kind: lsp.CodeActionKind | str | None) -> str | None:
    return kind.value if isinstance(kind, lsp.CodeActionKind) else kind


def _file_of(uri: str) -> str:
    """Empty for what is no file, such as an untitled buffer or an old version from git."""
    path = to_fs_path(uri) if uri.startswith("file:") else None
    return real_path(path) if path else ""


def _is_library_header(server: LanguageServer, file: str) -> bool:
    """Going to a definition opens <memory> too."""
    folders = [_file_of(uri) for uri in (server.workspace.root_uri, *server.workspace.folders) if uri]
    return (
        bool(folders) and not any(is_inside(file, folder) for folder in folders) and "include" in PurePath(file).parts
    )
