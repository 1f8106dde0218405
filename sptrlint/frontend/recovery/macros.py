"""Recognizes the macros of a missing header by where they stand."""

import re
from functools import lru_cache

from sptrlint.project.export_macros import macros_in_class_heads

_MACRO_NAME = re.compile(r"_*[A-Z][A-Z0-9_]{2,}")
_DECORATION = re.compile(
    r"(?:^|_|[A-Z]{2})(?:API|EXPORTS?|IMPORT|DLL|DLLSPEC|LINKAGE|PUBLIC|DECL|DECLSPEC|INLINE|DEPRECATED|NODISCARD"
    r"|VISIBILITY|VISIBLE|CALL|APIENTRY|CALLBACK)(?:$|_)"
)
_SPECIFIERS = (
    "void|bool|char|short|int|long|float|double|unsigned|auto|class|struct|enum|static|virtual|inline|explicit|extern"
    "|template|typedef|namespace|friend|constexpr|using|public|private|protected"
)
_BEFORE_DECLARATION = re.compile(
    rf"\s+(?:(?:{_SPECIFIERS})\b|(?:const\s+)?(?![A-Z_]+\b|const\b|__)[\w:]+(?:<[^;()]*>)?[\s*&]+(?!const\b)[A-Za-z_~])"
)
_BEFORE_KEYWORD = re.compile(r"[ \t]+(?:void|bool|char|short|int|long|float|double|unsigned|class|struct|extern)\b")
_CLASS_HEAD = re.compile(r"\b(?:class|struct)\s+(\w+)\s+(?!final\b)\w+\s*(?:final\b|:|\{(?!\s*0?\s*\})|;)")
_ARGUMENTS = re.compile(r"[ \t]*\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)")
_WORD = re.compile(r"\s*(\w+)")
_MISPLACED = ("expected ';'", "expected function body", "expected ')'", "expected '{'", "expected body of lambda")
_WHOLE_LINE_CALL = re.compile(r"\s*([A-Z][A-Z0-9]*_[A-Z0-9_]+)\(.*\);?\s*")
_IN_PARAMETERS = ("unknown type name", "expected parameter declarator")
_NO_TYPE = ("a type specifier is required", "unknown type name")
_UNDEFINED_IN_CONDITION = re.compile(r"function-like macro '(\w+)' is not defined")
_MICROSOFT_ANNOTATION = re.compile(
    r"\b(_(?:In|Out|Inout|Outptr|COM_Outptr|Ret|Success|Check_return|Use_decl|Printf|Analysis|Field|When)\w*_)\b(\(?)"
)


def annotations_in(code: str) -> list[str]:
    """Definitions for the `_In_` and `_Out_writes_(n)` of Microsoft's <sal.h>."""
    return sorted({name + "(...)" * bool(call) for name, call in _MICROSOFT_ANNOTATION.findall(code)})


def is_macro_name(name: str) -> bool:
    return bool(_MACRO_NAME.fullmatch(name))


@lru_cache(maxsize=2**14)
def macro_at(message: str, before: str, after: str) -> str | None:
    """The definition, without `#define`, that would mend an error which stands between `before` and `after`."""
    line = before.rpartition("\n")[2] + after.partition("\n")[0]
    if undefined := _UNDEFINED_IN_CONDITION.match(message):
        return f"{undefined[1]}(...) 0"
    if "incomplete type" in message and (head := _CLASS_HEAD.search(line + "{;")) and is_macro_name(head[1]):
        return head[1] if head[0].startswith("class") or _DECORATION.search(head[1]) else None
    if "incomplete type" in message:
        from_this_line = before.rpartition("\n")[2] + after
        return min(macros_in_class_heads(from_this_line.encode()).intersection(line.split()), default=None)
    if message.startswith(_IN_PARAMETERS) and (call := _WHOLE_LINE_CALL.fullmatch(line)):
        return f"{call[1]}(...)"
    word = _WORD.match(after)
    if not word:
        return None
    name, rest = word[1], after[word.end() :]
    arguments = _ARGUMENTS.match(rest)
    if message.startswith(_MISPLACED):
        trails_declarator = re.search(r"(?:\)|\bconst)\s*$", before) or arguments
        if is_macro_name(name) and trails_declarator and "after expression" not in message:
            return f"{name}(...)" if arguments else name
        # In `int FOO_CALL f()`, the macro passes for the name that is declared.
        previous = re.search(r"([\w>*&][ \t]+)?\b(\w+)\s*$", before)
        if not previous or not is_macro_name(previous[2]):
            return None
        precedes_function = previous[1] and "_" in previous[2] and rest.startswith(("(", "::"))
        return previous[2] if precedes_function or _DECORATION.search(previous[2]) else None
    if message.startswith("unknown type name") and _BEFORE_KEYWORD.match(rest):
        return name
    if not is_macro_name(name) or not message.startswith(_NO_TYPE):
        return None
    if arguments and rest[arguments.end() :].lstrip().startswith("{"):
        return f"{name}(...) static void SPTRLINT_JOIN(test_at_line_, __LINE__)()"
    if arguments:
        return f"{name}(...)"
    stands_alone = line.strip().rstrip(";") == name and not re.match(r"\s*\w+(::\w+)*\s*\(", rest)
    return name if stands_alone or _DECORATION.search(name) or _BEFORE_DECLARATION.match(rest) else None


JOIN = ("SPTRLINT_JOIN(a, b) SPTRLINT_PASTE(a, b)", "SPTRLINT_PASTE(a, b) a##b")
