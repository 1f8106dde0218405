"""`sptrlint server`, through pytest-lsp's client."""

import asyncio
import json
import os
import sys
from pathlib import Path
from urllib.parse import unquote, urlparse

import psutil
import pytest
from lsprotocol import types as lsp
from pytest_lsp import make_test_lsp_client
from runs.projects import FAMILY, STRONG_LINKS, TWO_OWNERS, WEAK_LINKS, database

PATIENCE_SECONDS = 120
CLEAN = "#include <memory>\nauto one() { return std::make_shared<int>(1); }\n"
MENDABLE = """\
#include <memory>
void f() {
    /* é😀 */ std::shared_ptr<int> p(new int(1));
    auto q = std::make_unique<int>(2);
    q.release();
}
"""
ENCODINGS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


class Editor:
    def __init__(self, client, folder, encoding):
        self.client, self.folder, self.encoding = client, folder, encoding
        self.texts, self.version, self.published, self.registrations = {}, 0, [], []
        client.protocol.fm.features[lsp.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS] = self.published.append
        client.protocol.fm.features[lsp.CLIENT_REGISTER_CAPABILITY] = self.registrations.append

    def uri(self, name):
        return (self.folder / name).as_uri()

    def open(self, name, text=None):
        self.texts[name] = (self.folder / name).read_text("utf-8") if text is None else text
        item = lsp.TextDocumentItem(self.uri(name), "cpp", self.version, self.texts[name])
        self.client.text_document_did_open(lsp.DidOpenTextDocumentParams(item))

    def type(self, name, text):
        self.texts[name], self.version = text, self.version + 1
        document = lsp.VersionedTextDocumentIdentifier(uri=self.uri(name), version=self.version)
        change = lsp.TextDocumentContentChangeWholeDocument(text)
        self.client.text_document_did_change(lsp.DidChangeTextDocumentParams(document, [change]))

    async def shows(self, name, *codes):
        """Waits until the file's next diagnostics are these, and returns them."""
        seen = len(self.published)
        async with asyncio.timeout(PATIENCE_SECONDS):
            while True:
                for each in self.published[seen:]:
                    if each.uri == self.uri(name) and sorted(one.code or "" for one in each.diagnostics) == list(codes):
                        return each.diagnostics
                await asyncio.sleep(0.02)

    async def actions(self, name, line, only=None):
        at = lsp.Range(lsp.Position(line, 0), lsp.Position(line, 0))
        params = lsp.CodeActionParams(lsp.TextDocumentIdentifier(self.uri(name)), at, lsp.CodeActionContext([], only))
        return await self.client.text_document_code_action_async(params)

    def apply(self, name, action):
        codec, size = ENCODINGS[self.encoding]
        lines = [line.encode(codec) for line in self.texts[name].splitlines(keepends=True)]
        data = b"".join(lines)
        for edit in reversed(action.edit.changes[self.uri(name)]):
            start, end = (
                len(b"".join(lines[: at.line])) + size * at.character for at in (edit.range.start, edit.range.end)
            )
            data = data[:start] + edit.new_text.encode(codec) + data[end:]
        self.type(name, data.decode(codec))

    @property
    def workers(self):
        return psutil.Process(self.client._server.pid).children(recursive=True)


@pytest.fixture
async def start(tmp_path, cache_home):
    editors = []

    async def start_editor(*arguments, encoding="utf-16", watches=False):
        client = make_test_lsp_client()
        environment = {**os.environ, "XDG_CACHE_HOME": str(cache_home)}
        await client.start_io(sys.executable, "-m", "sptrlint", "server", *arguments, env=environment, cwd=tmp_path)
        editors.append(Editor(client, tmp_path, encoding))
        capabilities = lsp.ClientCapabilities(
            general=lsp.GeneralClientCapabilities(position_encodings=[encoding]),
            workspace=lsp.WorkspaceClientCapabilities(
                did_change_watched_files=lsp.DidChangeWatchedFilesClientCapabilities(watches)
            ),
        )
        answer = await client.initialize_session(lsp.InitializeParams(capabilities, root_uri=tmp_path.as_uri()))
        assert answer.capabilities.position_encoding == encoding
        return editors[-1]

    yield start_editor
    for editor in editors:
        workers = editor.workers
        async with asyncio.timeout(PATIENCE_SECONDS):
            await editor.client.shutdown_session()
            await editor.client.stop()
        assert [each for each in psutil.wait_procs(workers, 5)[1] if each.status() != psutil.STATUS_ZOMBIE] == []


async def test_it_follows_the_unsaved_buffer_and_says_what_check_says(write, start, sptrlint):
    write({"a.cpp": CLEAN})
    editor = await start()
    editor.open("a.cpp", TWO_OWNERS)
    [diagnostic] = await editor.shows("a.cpp", "double-owner")
    ran = sptrlint("check", "--format", "json", "--stdin-filename", "a.cpp", stdin=TWO_OWNERS)
    [finding] = json.loads(ran.stdout)["findings"]
    at = finding["location"]
    assert diagnostic.range == lsp.Range(
        *(lsp.Position(at["line"] - 1, at[key] - 1) for key in ("column", "end_column"))
    )
    assert (diagnostic.severity, diagnostic.message.splitlines()[0]) == (
        lsp.DiagnosticSeverity.Error,
        finding["message"],
    )
    story = "\n".join(each.message for each in diagnostic.related_information)
    assert finding["witness"]["steps"] and all(step["text"] in story for step in finding["witness"]["steps"])
    assert diagnostic.code_description.href.endswith("/double-owner.md")
    assert os.name == "nt" or Path(unquote(urlparse(diagnostic.code_description.href).path)).is_file()

    editor.type("a.cpp", CLEAN)
    await editor.shows("a.cpp")
    write({"a.cpp": CLEAN})
    editor.client.text_document_did_save(lsp.DidSaveTextDocumentParams(lsp.TextDocumentIdentifier(editor.uri("a.cpp"))))
    await editor.shows("a.cpp")
    editor.open("never saved é.cpp", TWO_OWNERS)
    await editor.shows("never saved é.cpp", "double-owner")
    document = lsp.TextDocumentIdentifier(editor.uri("never saved é.cpp"))
    editor.client.text_document_did_close(lsp.DidCloseTextDocumentParams(document))
    await editor.shows("never saved é.cpp")


async def test_in_a_long_file_the_edited_function_is_answered_first_and_the_rest_follows(write, start):
    busy = "".join(
        f"void busy{n}() {{ auto p = std::make_shared<int>(); {'{ auto q = p; }' * 300} }}\n" for n in range(60)
    )
    text = f"{TWO_OWNERS}void drop(std::unique_ptr<int>& p) {{}}\n{busy}"
    text += "int user() { auto p = std::make_unique<int>(); drop(p); return *p; }\n"
    write({"a.cpp": text})
    editor = await start()
    editor.open("a.cpp")
    await editor.shows("a.cpp", "double-owner")
    editor.type(
        "a.cpp", "\n\n" + text.replace("p) {}", "p) { p.reset(); } void fresh() { int n; std::unique_ptr<int> q(&n); }")
    )
    await editor.shows("a.cpp", "double-owner", "empty-dereference", "owner-of-non-heap")
    first = {each.code: each.range.start.line for each in editor.published[1].diagnostics}
    assert first == {"double-owner": 6, "owner-of-non-heap": 8}


async def test_an_unsaved_header_reaches_the_sources_that_include_it(write, start):
    write({"links.h": WEAK_LINKS, "family.cpp": FAMILY})
    editor = await start()
    editor.open("links.h")
    await editor.shows("links.h")
    editor.type("links.h", STRONG_LINKS)
    await editor.shows("family.cpp", "ownership-cycle")
    editor.open("family.cpp")
    await editor.shows("family.cpp", "ownership-cycle")
    editor.type("links.h", WEAK_LINKS)
    await editor.shows("family.cpp")


@pytest.mark.parametrize("encoding", ENCODINGS)
async def test_actions_fix_repair_and_silence_in_the_clients_columns(write, start, encoding):
    write({"a.cpp": MENDABLE})
    editor = await start(encoding=encoding)
    editor.open("a.cpp")
    diagnostics = await editor.shows("a.cpp", "prefer-make-shared", "release-leak")
    codec, size = ENCODINGS[encoding]
    assert diagnostics[0].range.start.character * size == len(
        MENDABLE.splitlines()[2].partition("new")[0].encode(codec)
    )
    fix, silence = await editor.actions("a.cpp", 2)
    [everything] = await editor.actions("a.cpp", 0, ["source.fixAll"])
    assert (fix.is_preferred, everything.edit) == (True, fix.edit)
    editor.apply("a.cpp", fix if encoding != "utf-8" else silence)
    assert not await editor.actions("a.cpp", 4), "they were made for the old text"
    await editor.shows("a.cpp", "release-leak")
    editor.apply("a.cpp", (await editor.actions("a.cpp", 4))[0])
    await editor.shows("a.cpp")
    line = (
        "p = std::make_shared<int>(1);"
        if encoding != "utf-8"
        else "p(new int(1));  // sptrlint: ignore[prefer-make-shared]"
    )
    assert editor.texts["a.cpp"] == MENDABLE.replace("p(new int(1));", line).replace("release", "reset")


async def test_a_repair_may_change_a_header_that_is_not_open(write, start):
    header = "#include <memory>\nstruct A { A(); std::unique_ptr<int> all; };\n"
    write({"inc/a.h": header, "a.cpp": '#include "a.h"\nA::A() : all(new int[3]) {}\n'})
    editor = await start()
    editor.open("a.cpp")
    await editor.shows("a.cpp", "deleter-mismatch")
    [edit] = (await editor.actions("a.cpp", 1))[0].edit.changes[editor.uri("inc/a.h")]
    assert (edit.range.start, edit.new_text) == (lsp.Position(1, header.splitlines()[1].index(">")), "[]")


async def test_it_follows_the_settings_and_the_database_with_no_help(write, start, tmp_path):
    write({"a.cpp": f"#if BUG == 7\n{TWO_OWNERS}#endif\n"})
    editor = await start()
    editor.open("a.cpp")
    await editor.shows("a.cpp")
    write(database(tmp_path, ["a.cpp"], "-DBUG=7"))
    await editor.shows("a.cpp", "double-owner")
    write({"sptrlint.toml": 'extend = "base.toml"', "base.toml": "ignor = []"})
    [failure] = await editor.shows("a.cpp", "")
    assert "base.toml: unknown setting 'ignor'" in failure.message
    write({"base.toml": 'ignore = ["double-owner"]'})
    await editor.shows("a.cpp")
    write({"base.toml": ""})
    await editor.shows("a.cpp", "double-owner")


async def test_it_follows_the_files_that_the_editor_watches(write, start):
    write({"links.h": WEAK_LINKS, "family.cpp": FAMILY})
    editor = await start(watches=True)
    editor.open("family.cpp")
    await editor.shows("family.cpp")
    assert editor.registrations[0].registrations[0].method == lsp.WORKSPACE_DID_CHANGE_WATCHED_FILES
    write({"links.h": STRONG_LINKS})
    event = lsp.FileEvent(editor.uri("links.h"), lsp.FileChangeType.Changed)
    editor.client.workspace_did_change_watched_files(lsp.DidChangeWatchedFilesParams([event]))
    await editor.shows("family.cpp", "ownership-cycle")


async def test_a_newer_edit_ends_the_work_on_an_older_one(write, start, endless_header):
    write({"a.cpp": CLEAN})
    editor = await start()
    editor.open("a.cpp", f'#include "{endless_header}"\n')
    with await asyncio.to_thread(endless_header.open, "w"):  # returns once a worker is reading it
        for length in range(40, len(TWO_OWNERS) + 1):
            editor.type("a.cpp", TWO_OWNERS[:length])
        await editor.shows("a.cpp", "double-owner")
    assert [each.version for each in editor.published] == [editor.version]


async def test_it_outlives_its_workers(write, start):
    write({"a.cpp": "#pragma clang __debug crash\n"})
    editor = await start()
    editor.open("a.cpp")
    [failure] = await editor.shows("a.cpp", "")
    assert "crashed" in failure.message
    assert editor.workers, "one is ready for the next edit"
    for worker in editor.workers:
        worker.kill()
    editor.type("a.cpp", TWO_OWNERS)
    await editor.shows("a.cpp", "double-owner")
