"""--baseline: leaves out the findings that an earlier SARIF report already holds."""

import os
from collections import Counter
from collections.abc import Sequence
from urllib.parse import unquote

import msgspec
from msgspec import Struct

from sptrlint.adoption.fingerprints import FINGERPRINT_KEY, identity, identity_in
from sptrlint.adoption.places import PathName, Places
from sptrlint.errors import InputError
from sptrlint.findings import Finding
from sptrlint.project.sources import read_source

MAX_BASELINE_BYTES = 2**30


class _Artifact(Struct):
    uri: str = ""


class _Physical(Struct, rename="camel"):
    artifact_location: _Artifact = msgspec.field(default_factory=_Artifact)


class _Location(Struct, rename="camel"):
    physical_location: _Physical = msgspec.field(default_factory=_Physical)


class _Result(Struct, rename="camel"):
    locations: list[_Location] = []
    partial_fingerprints: dict[str, str] = {}


class _Driver(Struct):
    name: str


class _Tool(Struct):
    driver: _Driver


class _Run(Struct):
    tool: _Tool
    results: list[_Result] = []


class _Log(Struct):
    runs: list[_Run]


class Baseline(Struct, frozen=True):
    identities: tuple[str, ...]
    files: frozenset[str]

    def new_among(self, findings: Sequence[Finding], root: PathName) -> list[Finding]:
        """Each old finding accounts for one of today's: in the same file, or in any if that file has gone."""
        places = Places(root)
        unclaimed = Counter(self.identities)
        gone = sorted(name for name in self.files if not os.path.exists(os.path.join(places.root, name)))

        def claims(finding: Finding, file_name: str) -> bool:
            digest = identity(finding, file_name, places)
            unclaimed[digest] -= 1
            return unclaimed[digest] >= 0

        unknown = [finding for finding in findings if not claims(finding, places.name(finding.location.file))]
        return [finding for finding in unknown if not any(claims(finding, name) for name in gone)]


def load_baseline(path: PathName) -> Baseline:
    source = read_source(path, MAX_BASELINE_BYTES)
    advice = "write one with `sptrlint check --format sarif -o FILE`"
    try:
        log = msgspec.json.decode(source.text, type=_Log)
    except (msgspec.DecodeError, RecursionError) as error:
        raise InputError(f"{source.path}: not a SARIF report ({error}); {advice}") from error
    runs = [run for run in log.runs if run.tool.driver.name == "sptrlint"]
    if not runs:
        raise InputError(f"{source.path}: holds no run of sptrlint; {advice}")
    results = [result for run in runs for result in run.results]
    if any(FINGERPRINT_KEY not in result.partial_fingerprints for result in results):
        raise InputError(f"{source.path}: a result has no {FINGERPRINT_KEY} fingerprint; {advice}")
    uris = {location.physical_location.artifact_location.uri for result in results for location in result.locations}
    return Baseline(
        tuple(identity_in(result.partial_fingerprints[FINGERPRINT_KEY]) for result in results),
        frozenset(unquote(uri, errors="surrogateescape") for uri in uris if not uri.startswith("file:")),
    )
