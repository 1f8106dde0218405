"""Names for findings that stay the same when lines move."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Sequence

from sptrlint.adoption.comments import without_comments
from sptrlint.adoption.places import Places
from sptrlint.findings import Finding, Omission

FINGERPRINT_KEY = "sptrlint/v1"

_POSITION = re.compile(r" at [^()]*:\d+:\d+|:\d+")  # libclang names a lambda or an unnamed class by where it stands


def identity(finding: Finding, file_name: str, places: Places) -> str:
    """A digest of the rule, the file, the function and the line's code without its spacing and comments."""
    code = "".join(without_comments(places.line(finding.location)).split())
    return _digest(finding.rule, file_name, _POSITION.sub("", finding.function), code)


def fingerprints(findings: Sequence[Finding], places: Places) -> list[str]:
    """Each finding's identity, numbered to tell apart the same line written twice in one function."""
    return _numbered(identity(finding, places.name(finding.location.file), places) for finding in findings)


def omission_fingerprints(omissions: Sequence[Omission], places: Places) -> list[str]:
    return _numbered(_digest(places.name(each.location.file), _POSITION.sub("", each.function)) for each in omissions)


def identity_in(fingerprint: str) -> str:
    return fingerprint.partition(":")[0]


def _digest(*parts: str) -> str:
    return hashlib.sha256("\0".join(parts).encode(errors="surrogateescape")).hexdigest()[:32]


def _numbered(digests: Iterable[str]) -> list[str]:
    seen: Counter[str] = Counter()
    numbered = []
    for digest in digests:
        seen[digest] += 1
        numbered.append(f"{digest}:{seen[digest]}")
    return numbered
