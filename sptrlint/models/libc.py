"""The C library's allocations, `assert`, and `printf`, whose output a trace shows."""

import re

from sptrlint.facts.sites import Contracts
from sptrlint.ir.types import SMART_POINTERS, UNKNOWN_TYPE, Kind
from sptrlint.simulation import ownership
from sptrlint.simulation.conditions import compare
from sptrlint.simulation.faults import Stop
from sptrlint.simulation.heap import Pointer, Result, Storage, Symbol, object_in, target_of
from sptrlint.simulation.history import Act
from sptrlint.simulation.libraries import Library
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.model import Call
from sptrlint.simulation.unknowns import load

_MALLOCS = "malloc calloc realloc aligned_alloc memalign valloc strdup strndup wcsdup _strdup get_current_dir_name "
_MALLOCS += "backtrace_symbols canonicalize_file_name"
_HANDLES = "fopen fdopen popen tmpfile opendir fdopendir dlopen"
_BUFFER_PARAMETERS = {"realpath": 1, "getcwd": 0, "__cxa_demangle": 1}  # these allocate when given no buffer
_MAY_NOT_RETURN = "raise kill killpg error error_at_line execl execlp execv execve execvp pause __builtin_debugtrap"
_CONVERSION = re.compile(r"%[-+ #0-9.lhzjt]*[a-zA-Z]")


def _allocate(m: Machine, call: Call) -> Result | None:
    name = call.callee.name
    buffer = _BUFFER_PARAMETERS.get(name)
    if call.result.kind != Kind.POINTER:
        return None
    if buffer is not None and (
        buffer >= len(call.arguments) or compare(m, "==", load(m, call.arguments[buffer]), 0) != 1
    ):
        return None
    storage = Storage.HANDLE if name in _HANDLES.split() else Storage.MALLOC
    target = ownership.allocate(m, UNKNOWN_TYPE, storage, f"{name}()")
    return Pointer(target) if storage == Storage.MALLOC and buffer is None else Symbol(target=target)


def _free(m: Machine, call: Call) -> Result:
    value = load(m, call.arguments[0]) if call.arguments else 0
    if (target := target_of(value)) is not None and compare(m, "==", value, 0) != 1:
        ownership.free(m, target, "free", UNKNOWN_TYPE)
    return 0


def _printf(m: Machine, call: Call) -> Result:
    template, *values = [load(m, argument) for argument in call.arguments] or [0]
    if isinstance(template, str):
        shown = (str(value) if isinstance(value, (int, str)) else "?" for value in values)
        m.log.output.append(_CONVERSION.sub(lambda _: next(shown, "?"), template).replace("\\n", "\n"))
        m.record(Act.PRINT, f"prints {m.log.output[-1].strip()}")
    return Symbol()


def _assert(m: Machine, call: Call) -> Result:
    if list(call.arguments) == [0]:
        raise Stop(finished=True)
    pointer = object_in(call.arguments[0]) if len(call.arguments) == 1 else None
    if pointer is None or pointer.type.kind not in (Kind.POINTER, *SMART_POINTERS):
        return 0
    value = load(m, pointer)
    if compare(m, "==", value, 0) == 1:
        raise Stop(finished=True)
    if pointer.type.kind == Kind.WEAK and pointer.block is not None:
        pointer.block.is_asserted = True
    elif isinstance(value, Symbol):
        value.excluded += (0,)
    return 0


LIBRARY = Library(
    scopes=("std",),
    functions={
        **dict.fromkeys([*_MALLOCS.split(), *_HANDLES.split(), *_BUFFER_PARAMETERS], _allocate),
        "assert": _assert,
        "free": _free,
        "printf": _printf,
    },
    contracts=Contracts(may_not_return=frozenset(_MAY_NOT_RETURN.split())),
)
