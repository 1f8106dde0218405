"""Asks for advice on each adopted `new` of a file, without the rest of the analysis."""

from clang.cindex import CursorKind

from sptrlint.findings import Finding, Location, Witness
from sptrlint.frontend.advice import advise
from sptrlint.frontend.advice.navigation import RECORDS, unwrapped
from sptrlint.frontend.parsing import parse
from sptrlint.project.units import Unit

SCOPES = (*RECORDS, CursorKind.NAMESPACE)


def declarations(scope):
    for child in scope.get_children():
        if child.location.file is not None and not child.location.is_in_system_header:
            yield from declarations(child) if child.kind in SCOPES else [child]


def advice_in(path):
    """A list of (line, advice), and the number of compile errors."""
    parsed = parse(Unit(str(path), ("-std=gnu++17",), 17), str(path).__eq__)
    found = {}
    for declaration in declarations(parsed.tu.cursor):
        for call in declaration.walk_preorder():
            if call.kind == CursorKind.CALL_EXPR and call.spelling.endswith(("_ptr", "reset")):
                for new in map(unwrapped, call.get_arguments()):
                    if new.kind == CursorKind.CXX_NEW_EXPR:
                        found[new.location.line, new.location.column] = advise(new, call, 17, declaration)
    return [(line, advice) for (line, _), advice in found.items()], parsed.errors


def finding_with(fix, path, line=1):
    location = Location(str(path), line, 1, 2)
    return Finding("prefer-make-shared", "note", "", location, "", "", Witness("", (), (), ()), fix=fix)


def findings_of(advised, path):
    return [finding_with(advice.fix, path, line) for line, advice in advised if advice is not None]
