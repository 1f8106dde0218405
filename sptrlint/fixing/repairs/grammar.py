"""As much of the shape of C++ as tokens show: statements, functions, lambdas and classes."""

from collections.abc import Iterator
from typing import NamedTuple

from sptrlint.fixing.repairs.tokens import Code

_CONTROL = ("if", "for", "while", "switch", "catch", "constexpr")
_BEFORE_BLOCKS = ("", ")", "{", "}", ";", ":", "else", "do", "try")
_SPECIFIERS = ("static", "inline", "virtual", "constexpr", "explicit", "friend")


class Lambda(NamedTuple):
    captures: int  # its `[`
    body: int  # its `{`


class Class(NamedTuple):
    keyword: int
    name: int
    body: int

    @property
    def head(self) -> range:
        """What follows its name: `final`, and the bases."""
        return range(self.name + 1, self.body)


def statement_at(code: Code, at: int) -> range:
    """With its semicolon, and with any `if (...)` that governs it without braces. A head ends before its block."""
    block = next((each for each in code.holders(at) if holds_statements(code, each)), None)
    start = 0 if block is None else block + 1
    for each in code.top_level(range(len(code)) if block is None else code.inside(block)):
        is_block = code[each] == "{" and holds_statements(code, each) and not _lambda_before(code, each)
        if (
            is_block
            or code[each] == ";"
            or (code[each] == ":" and code[start] in ("case", "default", "public", "private", "protected"))
        ):
            if each >= at:
                return range(start, each if is_block and each > start else each + 1)
            start = code.partner(each) + 1
    return range(min(start, at), at + 1)


def holds_statements(code: Code, opener: int) -> bool:
    """Or declarations; as against the braces of an initializer."""
    if code[opener] != "{":
        return False
    return code[opener - 1] in _BEFORE_BLOCKS or any(code[at] == ";" for at in code.inside(opener))


def operand_before(code: Code, dot: int) -> range:
    """The `a.b[i]` or `f(x)->c` that this `.` or `->` follows."""
    start = dot
    while True:
        start -= 1
        while code[start] in (")", "]") and (
            _is_name(code[code.partner(start) - 1]) or code[code.partner(start) - 1] == "]"
        ):
            start = code.partner(start) - 1
        start = min(start, code.partner(start))
        if code[start - 1] not in (".", "->", "::"):
            return range(start, dot)
        start -= 1


def lambdas_in(code: Code, span: range) -> Iterator[Lambda]:
    for opener in code.find("{", within=span):
        if found := _lambda_before(code, opener):
            yield found


def function_around(code: Code, at: int) -> int | None:
    """The `{` of the innermost function or lambda."""
    for opener in code.holders(at):
        if holds_statements(code, opener):
            head = statement_at(code, opener - 1) if opener else range(0)
            is_statement = code[opener - 1] in ("{", ";", ":") or code[head.start] in (*_CONTROL, "else", "do", "try")
            if _lambda_before(code, opener) or (
                "(" in code.words(head) and not is_statement and code[opener - 1] != "}"
            ):
                return opener
    return None


def early_return(code: Code, body: int) -> str | None:
    """The statement that leaves this function with nothing done. None where its result has no plain empty value."""
    inner = [code.inside(each.body) for each in lambdas_in(code, code.inside(body))]
    own = [
        at
        for at in code.find("return", "co_return", "co_await", within=code.inside(body))
        if not any(at in each for each in inner)
    ]
    if any(code[at] != "return" for at in own):
        return None
    values = {code[at + 1] if code[at + 2] == ";" else "..." for at in own if code[at + 1] != ";"}
    declared = _result_type(code, body)
    if not values or declared == ["void"]:
        return "return;"
    if values <= {"true", "false"} or declared == ["bool"]:
        return "return false;"
    return "return {};" if declared and not {"auto", "&", "&&"} & set(declared) else None


def classes_in(code: Code) -> Iterator[Class]:
    for keyword in code.find("class", "struct"):
        head = next(code.find("{", ";", "(", ")", ",", ">", "=", ":", within=range(keyword, len(code))), None)
        if head is None or code[head] not in ("{", ":") or code[keyword - 1] == "enum":
            continue
        name = head - 2 if code[head - 1] == "final" else head - 1
        body = next(code.find("{", ";", within=range(head, len(code))), head)
        if name > keyword and code[body] == "{":
            yield Class(keyword, name, body)


def _is_name(word: str) -> bool:
    return word.isidentifier() and word not in (*_CONTROL, "return", "else")


def _lambda_before(code: Code, opener: int) -> Lambda | None:
    at = opener - 1
    while code[at] not in ("", ";", "{", "}", "(", "[", "=", "]"):
        at = code.partner(at) - 1 if code[at] == ")" else at - 1
    if code[at] != "]" or code[at + 1] not in ("(", "{", "<", "mutable", "->"):
        return None
    captures = code.partner(at)
    is_subscript = _is_name(code[captures - 1]) or code[captures - 1] in (")", "]", ">") or code[captures + 1] == "["
    return None if is_subscript else Lambda(captures, opener)


def _result_type(code: Code, body: int) -> list[str]:
    """Empty if it is not written."""
    found = _lambda_before(code, body)
    head = range(found.captures if found else statement_at(code, body - 1).start, body)
    top = list(code.top_level(head))
    if arrows := [at for at in top if code[at] == "->"]:
        return [word for word in code.words(range(arrows[0] + 1, body)) if word not in ("override", "final")]
    parameters = next((at for at in top if code[at] == "("), None)
    if found or parameters is None:
        return []
    name = operand_before(code, parameters)
    return [word for word in code.words(range(head.start, name.start)) if word not in _SPECIFIERS]
