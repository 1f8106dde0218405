"""Times the language server from an edit to its diagnostics, against clang-tidy on the same file."""

import argparse
import asyncio
import os
import statistics
import sys
import tempfile
import time
from pathlib import Path

from against_clang_tidy import Bench, by_size, set_up, spread
from lsprotocol import types as lsp
from measuring import SPTRLINT, compile_product, show
from pygls.lsp.client import LanguageClient

from sptrlint.project.sources import read_source

TARGET = 0.25
REST_SECONDS = 3  # between edits, as a person would pause to read


def edited(text: str, number: int) -> str:
    """Every line moves, and there is a new function to simulate, which has a bug."""
    bug = f"int* raw = new int({number}); std::shared_ptr<int> first(raw), second(raw);"
    return "\n" * number + f"#include <memory>\n{text}\nvoid benchmark_edit_{number}() {{ {bug} }}\n"


class Editor:
    def __init__(self) -> None:
        self.client = LanguageClient("benchmark", "1")
        self._published: asyncio.Queue[lsp.PublishDiagnosticsParams] = asyncio.Queue()

        @self.client.feature(lsp.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
        def published(params: lsp.PublishDiagnosticsParams) -> None:
            self._published.put_nowait(params)

        @self.client.feature(lsp.WINDOW_LOG_MESSAGE)
        def logged(params: lsp.LogMessageParams) -> None:
            print(f"  {params.message}")

    async def seconds_for_edits(self, file: Path, edits: int) -> tuple[float, list[float]]:
        """The time to open the file, and that of each edit."""
        text, uri, times = read_source(file).text, file.as_uri(), []
        for version in range(edits + 1):
            started = time.perf_counter()
            if version == 0:
                item = lsp.TextDocumentItem(uri, "cpp", version, edited(text, version))
                self.client.text_document_did_open(lsp.DidOpenTextDocumentParams(item))
            else:
                document = lsp.VersionedTextDocumentIdentifier(uri=uri, version=version)
                change = lsp.TextDocumentContentChangeWholeDocument(edited(text, version))
                self.client.text_document_did_change(lsp.DidChangeTextDocumentParams(document, [change]))
            while ((answer := await self._published.get()).uri, answer.version) != (uri, version):
                pass
            times.append(time.perf_counter() - started)
            if "double-owner" not in (each.code for each in answer.diagnostics):
                sys.exit(f"{file}: the edit's bug was not reported: {answer.diagnostics}")
            await asyncio.sleep(REST_SECONDS)
        self.client.text_document_did_close(lsp.DidCloseTextDocumentParams(lsp.TextDocumentIdentifier(uri)))
        return times[0], times[1:]


async def ratios(bench: Bench, files: int, edits: int) -> list[float]:
    editor, found = Editor(), []
    how = ["-p", str(bench.database), "--jobs", str(bench.jobs), "--cache-dir", str(bench.scratch / "cache")]
    await editor.client.start_io(*SPTRLINT, "server", *how)
    await editor.client.initialize_async(lsp.InitializeParams(lsp.ClientCapabilities(), root_uri=bench.root.as_uri()))
    editor.client.initialized(lsp.InitializedParams())
    for file in spread(by_size(bench.files), files):
        opening, times = await editor.seconds_for_edits(file, edits)
        seconds, tidy = statistics.median(times), bench.tidy([file])
        name = file.relative_to(bench.root)
        print(f"  {name}: opened {opening:.2f} s, edited {seconds:.2f} s, clang-tidy {tidy:.2f} s", flush=True)
        found.append(seconds / tidy)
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
    detail = f"median of {len(found)}; the worst is {max(found):.3g}"
    return 0 if show("an edit in the editor", detail, statistics.median(found), TARGET) else 1


if __name__ == "__main__":
    sys.exit(main())
