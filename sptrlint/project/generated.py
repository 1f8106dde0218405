"""Headers that the build would have made from a template, such as config.h from config.h.in."""

import re

TEMPLATE_SUFFIXES = (".in", ".cmake", ".cmake.in", ".cmakein", ".meson")

_SWITCH = re.compile(r"^[ \t]*#[ \t]*(?:cmake|meson)define(01)?[ \t]+(\w+)([^\r\n]*)", re.MULTILINE)
_VARIABLE = re.compile(r"@\w+@|\$\{\w+\}")
_USUALLY_ON = re.compile(r"(?!.*(WIN|MSVC|APPLE|MAC_?OS|BSD))(.*_)?(HAVE|HAS)_")


def fill_template(text: str) -> str:
    """As for a plain build on a capable machine: features are there, options are off, and values are 1."""

    def switch(match: re.Match[str]) -> str:
        numeric, name, value = match.groups()
        is_on = bool(_USUALLY_ON.match(name))
        if numeric:
            return f"#define {name} {int(is_on)}"
        return f"#define {name} {value.strip() or 1}" if is_on or _VARIABLE.search(value) else ""

    lines = _SWITCH.sub(switch, text).splitlines()
    return "".join("\n" if _VARIABLE.fullmatch(line.strip()) else _VARIABLE.sub("1", line) + "\n" for line in lines)
