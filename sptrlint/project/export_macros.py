"""Finds the macro in `class FOO_API Widget`. Left undefined, it loses the class and can crash the parser.

A name in capitals is taken for one at once. One in mixed case needs what only a class can have, a base or members,
since `struct timeval start{0, 0};` has the same shape.
"""

import re

_IN_CAPITALS = re.compile(
    rb"(?:class|struct)[ \t]+([A-Z_][A-Z0-9_]{2,})[ \t]+(?!final\b)\w+\s*(?:final\b|:|\{(?!\s*0?\s*\}))"
)
_IN_MIXED_CASE = re.compile(
    rb"(?:class|struct)[ \t]+(\w*[a-z]\w*)[ \t]+(?!(?:final|sealed|abstract|\w*FINAL\w*|\w*SEALED|__\w+)\b)\w+\s*"
    rb"(?:final\b|:\s*(?:public|protected|private|virtual)\b|:\s*[A-Za-z][\w:<>, ]*\s*\{|\{[^{}]*(?:;|\)[\w\s]*\{))"
)
_NOT_CODE = re.compile(
    rb"//[^\n]*|/\*.*?\*/|\"(?:\\.|[^\"\\\n])*\"|^[ \t]*#(?:\\\r?\n|[^\n])*", re.DOTALL | re.MULTILINE
)


def macros_in_class_heads(text: bytes) -> frozenset[str]:
    mixed = _IN_MIXED_CASE.findall(_NOT_CODE.sub(b" ", text)) if _IN_MIXED_CASE.search(text) else []
    return frozenset(name.decode() for name in (*_IN_CAPITALS.findall(text), *mixed))
