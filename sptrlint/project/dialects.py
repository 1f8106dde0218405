"""Arduino sketches, Objective-C++ and CUDA: C++ with additions, which the parser has to be told of."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress

from sptrlint.errors import InputError
from sptrlint.project.sources import read_bytes

_PRELUDES = os.path.join(os.path.dirname(os.path.realpath(__file__)), "preludes")
_CUDA = ("-xcuda", "--cuda-host-only", "-nocudainc", "-nocudalib", "-include", os.path.join(_PRELUDES, "cuda.h"))
_FLAGS = {
    ".ino": ("-include", os.path.join(_PRELUDES, "arduino.h")),
    ".mm": ("-xobjective-c++", "-fblocks", "-fobjc-exceptions", "-fobjc-runtime=macosx"),
    ".cu": _CUDA,
    ".cuh": _CUDA,
}


def dialect_flags(file: str) -> tuple[str, ...]:
    return _FLAGS.get(os.path.splitext(file)[1].lower(), ())


def with_objective_c_methods(files: Sequence[str]) -> list[str]:
    """Of such a file, only the C++ functions and classes are simulated."""
    found = []
    for file in files:
        with suppress(InputError):
            if file.lower().endswith(".mm") and re.search(rb"(?m)^@implementation\b", read_bytes(file)):
                found.append(file)
    return found
