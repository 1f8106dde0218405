"""--baseline: leaves out the findings that an earlier SARIF report already holds."""

import os
from collections import defaultdict, deque
from collections.abc import Sequence
from urllib.parse import unquote

import msgspec
from msgspec import Struct, field

from sptrlint.adoption.fingerprints import FINGERPRINT_KEY, identity, identity_in
from sptrlint.adoption.legacy import LegacyResult, hidden_by
from sptrlint.adoption.places import PathName, Places
from sptrlint.errors import InputError
from sptrlint.findings import Finding, Level, Location, Related
from sptrlint.project.sources import read_source
from sptrlint.rulebook import LEVELS

MAX_BASELINE_BYTES = 2**30


class _Artifact(Struct):
    uri: str = ""


class _Region(Struct, rename="camel"):
    start_line: int = 0
    start_column: int = 0
    end_column: int = 0


class _Physical(Struct, rename="camel"):
    artifact_location: _Artifact = field(default_factory=_Artifact)
    region: _Region = field(default_factory=_Region)


class _Message(Struct):
    text: str = ""


class _Location(Struct, rename="camel"):
    physical_location: _Physical = field(default_factory=_Physical)
    message: _Message = field(default_factory=_Message)


class _MergedPlace(Struct):
    fingerprint: str
    uri: str


class _Properties(Struct, rename="camel"):
    merged_places: list[_MergedPlace] | None = None


class _Result(Struct, rename="camel"):
    rule_id: str = ""
    level: str = "warning"
    locations: list[_Location] = []
    related_locations: list[_Location] = []
    partial_fingerprints: dict[str, str] = {}
    properties: _Properties = field(default_factory=_Properties)

    @property
    def uris(self) -> list[str]:
        own = [at.physical_location.artifact_location.uri for at in self.locations]
        return [*own, *(place.uri for place in self.properties.merged_places or ())]


class _Driver(Struct):
    name: str


class _Tool(Struct):
    driver: _Driver


class _Run(Struct):
    tool: _Tool
    results: list[_Result] = []


class _Log(Struct):
    runs: list[_Run]


class Baseline:
    def __init__(self, results: Sequence[_Result]) -> None:
        self._results = results
        merged = [place for result in results for place in result.properties.merged_places or ()]
        fingerprints = [result.partial_fingerprints[FINGERPRINT_KEY] for result in results]
        self._identities = [identity_in(each) for each in (*fingerprints, *(place.fingerprint for place in merged))]
        self._files = {_name_in(uri) for result in results for uri in result.uris if not uri.startswith("file:")}

    def new_among(
        self, findings: Sequence[Finding], root: PathName, unreported: Sequence[Finding] = ()
    ) -> list[Finding]:
        """`findings` are unmerged. `unreported` are those that were filtered out, which may share a cause with them."""
        places = Places(root)
        candidates = [*findings, *unreported]
        matches = self._match(candidates, places)
        old = set(map(id, matches.values()))
        unknown = [finding for finding in candidates if id(finding) not in old]
        for entry, result in enumerate(self._results):
            if result.properties.merged_places is None and result.locations:
                old.update(map(id, hidden_by(_as_legacy(result, places), matches.get(entry), unknown)))
        return [finding for finding in findings if id(finding) not in old]

    def entries(self, places: Places) -> list[tuple[str, str]]:
        """The rule and the file of each place."""
        return [(result.rule_id, _path_of(uri, places)) for result in self._results for uri in result.uris]

    def _match(self, findings: Sequence[Finding], places: Places) -> dict[int, Finding]:
        """Each entry accounts for one of today's findings: in the same file, or in any if that file has gone."""
        unclaimed: defaultdict[str, deque[int]] = defaultdict(deque)
        for entry, digest in enumerate(self._identities):
            unclaimed[digest].append(entry)
        gone = sorted(name for name in self._files if not os.path.exists(os.path.join(places.root, name)))
        matches = {}

        def claims(finding: Finding, file_name: str) -> bool:
            if not (entries := unclaimed[identity(finding, file_name, places)]):
                return False
            matches[entries.popleft()] = finding
            return True

        for finding in [each for each in findings if not claims(each, places.name(each.location.file))]:
            any(claims(finding, name) for name in gone)
        return matches


def _as_legacy(result: _Result, places: Places) -> LegacyResult:
    def located(at: _Location) -> Location:
        file, region = _path_of(at.physical_location.artifact_location.uri, places), at.physical_location.region
        return Location(file, region.start_line, region.start_column, region.end_column)

    level: Level = next((each for each in LEVELS if each == result.level), "note")
    related = tuple(Related(located(each), each.message.text) for each in result.related_locations)
    return LegacyResult(result.rule_id, level, located(result.locations[0]), related)


def _path_of(uri: str, places: Places) -> str:
    return os.path.normpath(os.path.join(places.root, _name_in(uri)))


def _name_in(uri: str) -> str:
    return unquote(uri, errors="surrogateescape")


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
    return Baseline(results)
