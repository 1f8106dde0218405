"""The product's version as the cache sees it: the installed source itself, so that an edited checkout counts too."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

from sptrlint.pipeline.store import digest_of

_PACKAGE = Path(__file__).parent.parent
_ANALYZING = ("facts", "simulation", "planning", "evidence", "checks", "analysis", "reuse")


@cache
def _digest(*patterns: str) -> str:
    files = sorted(file for pattern in patterns for file in _PACKAGE.glob(pattern))
    return digest_of(*(file.read_bytes() for file in files))


@cache
def parser_version() -> str:
    bindings = find_spec("clang")
    release = Path(bindings.origin).read_bytes() if bindings and bindings.origin else b""
    return digest_of(release, _digest("__init__.py", "frontend/*.py", "pipeline/*.py", "project/*.py"))


def frontend_version() -> str:
    return digest_of(parser_version(), _digest("findings.py", "ir/*.py", "models/**/*.py", "frontend/*/**/*.py"))


def product_version() -> str:
    return digest_of(frontend_version(), _digest(*(f"{package}/*.py" for package in _ANALYZING)))
