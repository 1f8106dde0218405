"""The classes that unknown things are made of: they allow any use, so that the code around them keeps its types.

One operand that does not compile leaves a whole call without a type, and a bad range costs a whole loop.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache

from sptrlint.frontend.recovery.macros import is_macro_name
from sptrlint.frontend.recovery.uses import code_of

UNKNOWN = "::sptrlint_unknown"

_ARITHMETIC = ("==", "!=", "<", ">", "<=", ">=", "+", "-", "*", "/", "|", "&")
_BINARY = (*_ARITHMETIC, "%", "^", "<<", ">>", "+=", "-=", "*=", "/=", "|=", "&=", "[]")
_ANY_USE = (
    f"template <class... A> {UNKNOWN} operator()(A&&...) const; "
    + "".join(f"template <class T> {UNKNOWN} operator{sign}(T&&) const; " for sign in _BINARY)
    + "".join(f"{UNKNOWN}& operator{sign} const; " for sign in ("*()", "-()", "~()", "++()", "++(int)", "--()"))
    + "".join(f"{UNKNOWN}* {name}() const; " for name in ("operator->", "begin", "end"))
)
_ANY_VALUE = f"template <class T> operator T() const; {_ANY_USE}" + "".join(
    f"template <class T> {UNKNOWN} operator=(T&&){qualifier}; " for qualifier in ("", " const")
)
_SCALAR = "template <class T, int = sizeof(char[__is_scalar(T) ? 1 : -1])>"
_MEMBER = re.compile(r"(?<!\.)(?:\.|->)\s*([A-Za-z]\w*)(?:(<[\w:<>, *]+>)?\s*(\())?")
# What follows `->` may be a return type.
_NOT_A_MEMBER = re.compile(
    r"auto|bool|char(\d+_t)?|class|const|decltype|double|enum|float|int|long|operator|short|(un)?signed|struct|template"
    r"|type(name|of)|void|volatile|wchar_t|linux|unix|begin|end|defined"
)

# So that `auto [key, value] = unknown` compiles. It follows <utility>.
AS_A_PAIR = (
    f"namespace std {{ template <> struct tuple_size<{UNKNOWN}> {{ static const size_t value = 2; }}; "
    f"template <size_t I> struct tuple_element<I, {UNKNOWN}> {{ typedef {UNKNOWN} type; }}; }}"
)

# So that a coroutine can return an unknown class, or await one.
_AS_A_TASK = (
    "#if __cpp_impl_coroutine && __cpp_concepts && __has_include(<coroutine>)",
    "#include <coroutine>",
    "struct sptrlint_awaiter { bool await_ready() noexcept; void await_suspend(std::coroutine_handle<>) noexcept; "
    f"{UNKNOWN} await_resume() noexcept; }}; sptrlint_awaiter operator co_await(const sptrlint_any&);",
    "template <class R> struct sptrlint_promise { R get_return_object(); void unhandled_exception(); "
    "sptrlint_awaiter initial_suspend(), final_suspend() noexcept; "
    "template <class T> sptrlint_awaiter await_transform(T&&); "
    "template <class T> sptrlint_awaiter yield_value(T&&); };",
    "template <class R> struct sptrlint_task : sptrlint_promise<R> { void return_void(); };",
    "template <template <class...> class R, class T, class... More> requires(!__is_void(T)) "
    "struct sptrlint_task<R<T, More...>> : sptrlint_promise<R<T, More...>> { void return_value(T); };",
    "template <class R, class... A> requires(__is_base_of(sptrlint_any, R)) "
    "struct std::coroutine_traits<R, A...> { typedef sptrlint_task<R> promise_type; };",
    "#endif // coroutines",
)


@dataclass
class Members:
    """Every name that the code might look up in an unknown class."""

    fields: set[str] = field(default_factory=set)
    methods: set[str] = field(default_factory=set)
    templates: set[str] = field(default_factory=set)  # unless it is known as one, `x.get<int>()` does not parse

    def update(self, other: "Members") -> None:
        self.fields |= other.fields
        self.methods |= other.methods
        self.templates |= other.templates


@lru_cache(maxsize=2**12)
def members_in(text: bytes) -> Members:
    members = Members()
    for name, arguments, call in set(_MEMBER.findall(code_of(text))):
        if not _NOT_A_MEMBER.fullmatch(name) and not is_macro_name(name):
            (members.templates if arguments else members.methods if call else members.fields).add(name)
    return members


def shields(members: Members) -> tuple[list[str], list[str]]:
    """The lines to put around the groundwork, since a library's macro may have a member's name."""
    names = sorted(members.fields | members.methods | members.templates)
    before = [line for name in names for line in (f'#pragma push_macro("{name}")', f"#undef {name}")]
    return before, [f'#pragma pop_macro("{name}")' for name in names]


def groundwork(members: Members) -> list[str]:
    fields = ", ".join(sorted(members.fields - members.templates)) or "none"
    methods = members.methods - members.fields | members.templates
    return [
        f"#define SPTRLINT_ANY_USE {_ANY_USE}",
        f"#define SPTRLINT_TEMPLATES {_declared(members.templates)}",
        f"struct sptrlint_unknown; struct sptrlint_calls {{ {_declared(methods)} }};",
        # A class cannot hold itself, so `a.b.c.d` goes through three others. Unions keep them all small.
        f"struct sptrlint_leaf : sptrlint_calls {{ {_ANY_VALUE} }};",
        f"struct sptrlint_twig : sptrlint_calls {{ union {{ sptrlint_leaf {fields}; }}; {_ANY_VALUE} }};",
        f"struct sptrlint_branch : sptrlint_calls {{ union {{ sptrlint_twig {fields}; }}; {_ANY_VALUE} }};",
        f"struct sptrlint_any : sptrlint_calls {{ union {{ sptrlint_branch {fields}; }}; }};",
        f"struct sptrlint_unknown : sptrlint_any {{ {_ANY_VALUE} "
        "template <int> friend sptrlint_unknown get(const sptrlint_unknown&); };",
        *(_operators_for(f"sptrlint_{name}") for name in ("leaf", "twig", "branch", "unknown")),
        *_AS_A_TASK,
    ]


def _declared(methods: Iterable[str]) -> str:
    return "".join(f"template <class..., class... A> {UNKNOWN} ({name})(A&&...) const; " for name in sorted(methods))


def _operators_for(right: str) -> str:
    printing = f"template <class T, class = typename T::char_type> T& operator<<(T&, const {right}&);"
    updating = "".join(f" {_SCALAR} T& operator{sign}=(T&, const {right}&);" for sign in "+-*/|&")
    return (
        printing
        + updating
        + "".join(f" {_SCALAR} {UNKNOWN} operator{sign}(T, const {right}&);" for sign in _ARITHMETIC)
    )
