"""The standard headers that a missing header is likely to have included, known from the text before any parse."""

import re
from collections.abc import Iterable
from functools import lru_cache

from sptrlint.frontend.recovery.standard_names import HEADER_OF, SINCE
from sptrlint.frontend.recovery.uses import code_of

_STANDARD_NAME = re.compile(r"std::(\w+)")


def implied_headers(texts: Iterable[bytes], standard: int) -> list[str]:
    """The declarations of unknown names need <utility>."""
    names = frozenset[str]().union(*map(_standard_names, texts))
    return sorted({"utility", *(HEADER_OF[name] for name in names if SINCE.get(name, 0) <= standard)})


@lru_cache(maxsize=2**13)
def _standard_names(text: bytes) -> frozenset[str]:
    return frozenset(HEADER_OF.keys() & _STANDARD_NAME.findall(code_of(text)))
