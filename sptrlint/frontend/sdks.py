"""Where macOS and Windows keep their headers. Each function gives the flags of every candidate, the best first."""

import glob
import os
import re
import subprocess
from collections.abc import Iterator
from contextlib import suppress

_APPLE_SDKS = (
    "/Library/Developer/CommandLineTools/SDKs/MacOSX.sdk",
    "/Applications/Xcode.app/Contents/Developer/Platforms/MacOSX.platform/Developer/SDKs/MacOSX.sdk",
)
_XCRUN_SECONDS = 30


def apple_sdks() -> Iterator[tuple[str, ...]]:
    for find in (lambda: [os.environ.get("SDKROOT", "")], _from_xcrun, lambda: _APPLE_SDKS):
        yield from (("-isysroot", folder) for folder in find() if os.path.isdir(folder))


def windows_sdks() -> Iterator[tuple[str, ...]]:
    """A developer prompt sets INCLUDE. The folders come last, since Clang has its own <intrin.h> and the like."""
    studios = _installed("Microsoft Visual Studio", "*", "*", "VC", "Tools", "MSVC", "*")
    kits = [kit for kit in _installed("Windows Kits", "10", "Include", "*") if os.path.isdir(os.path.join(kit, "ucrt"))]
    kit_folders = [os.path.join(kit, part) for kit in kits[:1] for part in ("ucrt", "shared", "um", "winrt")]
    usual = ([os.path.join(studio, "include"), *kit_folders] for studio in studios)
    for folders in (os.environ.get("INCLUDE", "").split(";"), *usual):
        if flags := tuple(flag for folder in folders if os.path.isdir(folder) for flag in ("-idirafter", folder)):
            yield flags


def _from_xcrun() -> list[str]:
    with suppress(OSError, subprocess.SubprocessError):
        command = ["xcrun", "--show-sdk-path"]
        ran = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=True, timeout=_XCRUN_SECONDS)
        return [os.fsdecode(ran.stdout).strip()]
    return []


def _installed(*pattern: str) -> list[str]:
    """The folders under Program Files that match, the latest version first. Their names are their versions."""
    homes = filter(None, map(os.environ.get, ("ProgramFiles", "ProgramFiles(x86)")))
    found = (path for home in homes for path in glob.glob(os.path.join(glob.escape(home), *pattern)))
    return sorted(found, key=lambda path: list(map(int, re.findall(r"\d+", os.path.basename(path)))), reverse=True)
