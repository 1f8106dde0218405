"""The class graph as dot, Mermaid or SVG."""

import os
import re
from collections import Counter
from collections.abc import Collection

from sptrlint.errors import InputError
from sptrlint.report.graph.classes import ClassGraph
from sptrlint.report.terminal import printable

MOST_LINKS_DRAWN = 1500  # beyond it the layout can take minutes, and no one can read the result

_CYCLE_COLOR = "#d1242f"
_DOT_STYLES = {
    "strong": 'color="#2457c5"',
    "unique": 'color="#0b7a5c" arrowhead=diamond',
    "value": "arrowhead=box",
    "weak": "style=dashed arrowhead=empty",
    "raw": "style=dotted",
    "base": "arrowhead=empty arrowsize=1.4",
}
_MERMAID_ARROWS = {"strong": "==>", "unique": "-->", "value": "--o", "weak": "-.->", "raw": "-.->", "base": "-->"}


def dot(graph: ClassGraph, focus: Collection[str]) -> str:
    numbers = _numbers(graph)
    lines = [
        "digraph ownership {",
        "  rankdir=LR",
        '  node [shape=box style=rounded fontname="monospace"]',
        '  edge [fontname="monospace" fontsize=11 color="#5d677c"]',
    ]
    for key, label in _labels(graph).items():
        lines.append(f"  c{numbers[key]} [label={_dot_string(label)}{' penwidth=3' if key in focus else ''}]")
    for link in graph.links:
        style = _DOT_STYLES[link.kind]
        if link.on_cycle:
            style = re.sub(r'color="\S+" ?', "", style) + f' color="{_CYCLE_COLOR}" penwidth=2.4'
        attributes = f"label={_dot_string(link.label)} class={_dot_string(link.kind + ' cycle' * link.on_cycle)}"
        lines.append(f"  c{numbers[link.source]} -> c{numbers[link.target]} [{attributes} {style.strip()}]")
    return "\n".join([*lines, "}\n"])


def mermaid(graph: ClassGraph, focus: Collection[str]) -> str:
    """Mermaid has too few kinds of arrow, so each label also says which kind it is."""
    numbers = _numbers(graph)
    lines = ["flowchart LR", *(f"  c{numbers[key]}({_mermaid_string(label)})" for key, label in _labels(graph).items())]
    for link in graph.links:
        label = _mermaid_string("derives from" if link.kind == "base" else f"{link.label}: {link.kind}")
        lines.append(f"  c{numbers[link.source]} {_MERMAID_ARROWS[link.kind]}|{label}| c{numbers[link.target]}")
    if on_cycles := [str(index) for index, link in enumerate(graph.links) if link.on_cycle]:
        lines.append(f"  linkStyle {','.join(on_cycles)} stroke:{_CYCLE_COLOR},stroke-width:3px")
    lines += (f"  style c{number} stroke-width:3px" for key, number in numbers.items() if key in focus)
    return "\n".join(lines) + "\n"


def svg(graph: ClassGraph, focus: Collection[str]) -> str:
    from sptrlint.report.drawing.svg import Arrow, Box, draw

    if len(graph.links) > MOST_LINKS_DRAWN:
        raise InputError(
            f"{len(graph.links)} links are too many to draw (the limit is {MOST_LINKS_DRAWN}); "
            "use --focus CLASS, --cycles or --format dot"
        )
    numbers = _numbers(graph)
    on_cycles = {key for link in graph.links if link.on_cycle for key in (link.source, link.target)}
    boxes = [
        Box(label, "object" + " cycle" * (key in on_cycles) + " focus" * (key in focus))
        for key, label in _labels(graph).items()
    ]
    arrows = [
        Arrow(numbers[link.source], numbers[link.target], link.label, link.kind, link.on_cycle) for link in graph.links
    ]
    return draw(boxes, arrows, "LR", standalone=True) + "\n"


FORMATS = {"dot": dot, "mermaid": mermaid, "svg": svg}


def _numbers(graph: ClassGraph) -> dict[str, int]:
    return {key: number for number, key in enumerate(graph.classes)}


def _labels(graph: ClassGraph) -> dict[str, str]:
    """The shortest of name, qualified name, and that with its file, which no other class in the picture shares."""
    choices = {}
    for key, each in graph.classes.items():
        qualified = f"{each.scope}::{each.name}".removeprefix("::")
        choices[key] = (each.name, qualified, f"{qualified} ({os.path.basename(each.file)})")
    uses = Counter(label for labels in choices.values() for label in set(labels))
    return {key: next((label for label in labels if uses[label] == 1), labels[-1]) for key, labels in choices.items()}


def _dot_string(text: str) -> str:
    return '"' + re.sub(r'["\\]', r"\\\g<0>", printable(text)).replace("&", "&amp;") + '"'


def _mermaid_string(text: str) -> str:
    return '"' + re.sub(r"[^\w :,().\[\]]|\b_|_(?=_)", lambda match: f"#{ord(match[0])};", printable(text)) + '"'
