"""Draws boxes and arrows. Colours and line styles come from diagram.css, by class."""

import math
from collections.abc import Sequence
from html import escape
from importlib.resources import files

from msgspec import Struct

from sptrlint.report.drawing.layout import Direction, Point, Route, lay_out
from sptrlint.report.terminal import printable, width

STYLE = files(__package__).joinpath("diagram.css").read_text(encoding="utf-8")

_LEGEND = {
    "strong": "strong",
    "unique": "unique",
    "value": "by value",
    "weak": "weak",
    "raw": "raw",
    "base": "derives from",
    "cycle": "cycle",
}
_LONGEST_LABEL = 40
_LABEL_CELL, _CAPTION_CELL = 8.5, 6.7  # the width of a character, at the font sizes of diagram.css
_MARGIN, _LEGEND_HEIGHT, _SAMPLE_LENGTH = 20, 34, 30


class Box(Struct, frozen=True):
    label: str
    classes: str
    caption: str = ""
    room: int = 0  # characters to keep free for a caption that a script writes later


class Arrow(Struct, frozen=True):
    source: int
    target: int
    label: str
    kind: str
    on_cycle: bool


def draw(boxes: Sequence[Box], arrows: Sequence[Arrow], direction: Direction, *, standalone: bool = False) -> str:
    """Boxes and arrows appear in the order given, which is how the HTML report finds them again."""
    sizes = list(map(_size, boxes))
    layout = lay_out(sizes, [(each.source, each.target, width(_short(each.label))) for each in arrows], direction)
    legend, legend_width = _legend(arrows)
    inner = max(layout.width, legend_width)
    across = math.ceil(inner + 2 * _MARGIN)
    down = math.ceil(layout.height + 2 * _MARGIN + (_LEGEND_HEIGHT if arrows else 0))
    namespace = ' xmlns="http://www.w3.org/2000/svg"' if standalone else ""
    parts = [
        f'<svg{namespace} class="diagram" width="{across}" height="{down}" viewBox="0 0 {across} {down}"'
        ' role="img" aria-label="Ownership graph">',
        f'<style>{STYLE}</style><rect class="paper" width="100%" height="100%"/>' if standalone else "",
        f'<g transform="translate({(across - layout.width) / 2:.1f} {_MARGIN})">',
        *map(_arrow, arrows, layout.routes),
        *map(_box, boxes, layout.centers, sizes),
        f'</g><g class="legend" transform="translate({(across - legend_width) / 2:.1f} {down - _MARGIN})">',
        f"{legend}</g></svg>",
    ]
    return "\n".join(filter(None, parts))


def _size(box: Box) -> Point:
    caption = max(width(_short(box.caption)), box.room)
    return max(width(_short(box.label)) * _LABEL_CELL, caption * _CAPTION_CELL) + 28, 50 if caption else 34


def _box(box: Box, center: Point, size: Point) -> str:
    across, down = size
    has_caption = box.caption or box.room
    return (
        f'<g class="box {box.classes}" transform="translate({_pair(center)})"><title>{_text(box.label)}</title>'
        f'<rect x="{-across / 2:.1f}" y="{-down / 2:.1f}" width="{across:.1f}" height="{down:.1f}"/>'
        f'<text class="name" y="{-3 if has_caption else 5}">{_text(_short(box.label))}</text>'
        + (f'<text class="caption" y="15">{_text(_short(box.caption))}</text>' if has_caption else "")
        + "</g>"
    )


def _arrow(arrow: Arrow, route: Route) -> str:
    start, *rest = route.curve
    x, y = route.label
    return (
        f'<g class="arrow {arrow.kind}{" cycle" if arrow.on_cycle else ""}">'
        f'<path d="M{_pair(start)} C{" ".join(map(_pair, rest))}"/>{_head(arrow.kind, rest[-1], route.tip)}'
        f'<text x="{x:.1f}" y="{y:.1f}">{_text(_short(arrow.label))}</text></g>'
    )


def _head(kind: str, base: Point, tip: Point) -> str:
    """Each kind of link has its own shape as well as its colour."""
    outline = {
        "unique": "0,0 5,-4.5 11,0 5,4.5",
        "value": "1,-3.5 9,-3.5 9,3.5 1,3.5",
        "base": "0,-6 10,0 0,6",
    }.get(kind, "0,-4 10,0 0,4")
    angle = math.degrees(math.atan2(tip[1] - base[1], tip[0] - base[0]))
    return f'<polygon points="{outline}" transform="translate({_pair(base)}) rotate({angle:.0f})"/>'


def _legend(arrows: Sequence[Arrow]) -> tuple[str, float]:
    used = {arrow.kind for arrow in arrows} | {"cycle" for arrow in arrows if arrow.on_cycle}
    entries, x = [], 0.0
    for kind in filter(used.__contains__, _LEGEND):
        end = x + _SAMPLE_LENGTH
        entries.append(
            f'<g class="key {kind}"><path d="M{x:.1f},0 H{end - 10:.1f}"/>{_head(kind, (end - 10, 0), (end, 0))}'
            f'<text x="{end + 6:.1f}" y="4">{_LEGEND[kind]}</text></g>'
        )
        x = end + len(_LEGEND[kind]) * _CAPTION_CELL + 22
    return "".join(entries), max(x - 16, 0)


def _short(label: str) -> str:
    label = printable(label)
    return label if len(label) <= _LONGEST_LABEL else f"{label[: _LONGEST_LABEL - 1]}…"


def _text(text: str) -> str:
    return escape(printable(text))


def _pair(point: Point) -> str:
    return f"{point[0]:.1f},{point[1]:.1f}"
