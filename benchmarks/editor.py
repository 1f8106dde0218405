"""Times the language server from an edit to its diagnostics, against clang-tidy on the same file."""

import argparse
import asyncio
import os
import statistics
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil
from against_clang_tidy import Bench, by_size, set_up, spread
from lsprotocol import types as lsp
from measuring import SPTRLINT, compile_product, show
from pygls.lsp.client import LanguageClient

from sptrlint.project.sources import read_source
from sptrlint.server.session import PAUSE_SECONDS

TARGET = 0.25
REST_SECONDS = 2  # between edits, as a person would pause to read


class Times(NamedTuple):
    first: float  # until the new bug is shown
    whole: float  # until the analysis is whole
    busy: float  # the pause, and the processor time for the first answer: other work on the machine stretches this less


def _spent_by_server() -> float:
    seconds = 0.0
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            seconds += sum(process.cpu_times()[:4])
    return seconds


def edited(text: str, number: int) -> str:
    """Every line moves, and there is a new function to simulate, which has a bug."""
    bug = f"int* raw = new int({number}); std::shared_ptr<int> first(raw), second(raw);"
    return "\n" * number + f"#include <memory>\n{text}\nvoid benchmark_edit_{number}() {{ {bug} }}\n"


class Editor:
    def __init__(self) -> None:
        self.client = LanguageClient("benchmark", "1")
        self._published: asyncio.Queue[lsp.PublishDiagnosticsParams] = asyncio.Queue()
        self._logged: asyncio.Queue[str] = asyncio.Queue()

        @self.client.feature(lsp.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
        def published(params: lsp.PublishDiagnosticsParams) -> None:
            self._published.put_nowait(params)

        @self.client.feature(lsp.WINDOW_LOG_MESSAGE)
        def logged(params: lsp.LogMessageParams) -> None:
            self._logged.put_nowait(params.message)

    async def seconds_for(self, uri: str, text: str, version: int) -> Times:
        """Version 0 opens the file."""
        started, spent = time.perf_counter(), _spent_by_server()
        if version == 0:
            item = lsp.TextDocumentItem(uri, "cpp", version, text)
            self.client.text_document_did_open(lsp.DidOpenTextDocumentParams(item))
        else:
            document = lsp.VersionedTextDocumentIdentifier(uri=uri, version=version)
            change = lsp.TextDocumentContentChangeWholeDocument(text)
            self.client.text_document_did_change(lsp.DidChangeTextDocumentParams(document, [change]))
        while ((answer := await self._published.get()).uri, answer.version) != (uri, version):
            pass
        first, busy = time.perf_counter() - started, _spent_by_server() - spent
        if ("double-owner", text.count("\n") - 1) not in (
            (each.code, each.range.start.line) for each in answer.diagnostics
        ):
            sys.exit(f"{uri}: the edit's bug was not reported: {answer.diagnostics}")
        while await self._logged.get() != f"analyzed version {version} of {uri}":
            pass
        whole = time.perf_counter() - started
        await asyncio.sleep(REST_SECONDS)
        return Times(first, whole, PAUSE_SECONDS + busy)


async def ratios(bench: Bench, files: int, edits: int) -> list[Times]:
    editor, found = Editor(), []
    how = ["-p", str(bench.database), "--jobs", str(bench.jobs), "--cache-dir", str(bench.scratch / "cache")]
    await editor.client.start_io(*SPTRLINT, "server", *how)
    await editor.client.initialize_async(lsp.InitializeParams(lsp.ClientCapabilities(), root_uri=bench.root.as_uri()))
    editor.client.initialized(lsp.InitializedParams())
    for file in spread(by_size(bench.files), files):
        text, uri = read_source(file).text, file.as_uri()
        opening, *times = [await editor.seconds_for(uri, edited(text, number), number) for number in range(edits + 1)]
        editor.client.text_document_did_close(lsp.DidCloseTextDocumentParams(lsp.TextDocumentIdentifier(uri)))
        first, whole, busy = map(statistics.median, zip(*times, strict=True))
        tidy = bench.tidy(file)  # processor seconds, which a busy machine cannot stretch as it does ours
        figures = f"opened {opening.whole:.2f} s, first {first:.2f} s ({busy:.2f} s busy), whole {whole:.2f} s"
        print(f"  {file.relative_to(bench.root)}: {figures}, clang-tidy {tidy:.2f} s", flush=True)
        found.append(Times(first / tidy, whole / tidy, busy / tidy))
    await editor.client.shutdown_async(None)
    editor.client.exit(None)
    await editor.client.stop()
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="the folder of compile_commands.json")
    parser.add_argument("--root", type=Path, help="the project's folder (default: the one above BUILD)")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="the server's workers (default: one a core)")
    parser.add_argument("--files", type=int, default=7, metavar="N", help="files, spread by size (default: 7)")
    parser.add_argument("--edits", type=int, default=3, metavar="N", help="edits to each (default: 3)")
    parser.set_defaults(sample=None)
    options = parser.parse_args()
    compile_product()
    with tempfile.TemporaryDirectory(prefix="sptrlint-benchmark-") as scratch:
        found = asyncio.run(ratios(set_up(options, Path(scratch).resolve()), options.files, options.edits))
    met = [
        show(what, f"median of {len(each)}; the worst is {max(each):.3g}", statistics.median(each), TARGET)
        for what, each in zip(
            ("an edit's first answer", "an edit's whole analysis", "pause and processor time"),
            zip(*found, strict=True),
            strict=True,
        )
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
