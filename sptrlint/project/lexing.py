"""Patterns for the lexemes of C++ that hide code. They are for `re.DOTALL | re.VERBOSE`."""

COMMENT = r"//(?:\\\r?\n|[^\r\n])* | /\*.*?(?:\*/|\Z)"
LITERAL = r"""
      (?:u8|[uUL])?R"(?P<fence>[^\s()\\]{0,16})\(.*?(?:\)(?P=fence)"|\Z)
    | "(?:\\.|[^"\\\n])*"
    | '(?:\\.|[^'\\\n])*'
    | \d(?:'?\w)*
"""
