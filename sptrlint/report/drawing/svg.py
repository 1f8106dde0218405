"""Draws boxes and arrows. Colours and line styles come from diagram.css, by class."""

import math
from collections import Counter
from collections.abc import Sequence
from html import escape
from importlib.resources import files

from msgspec import Struct

from sptrlint.report.drawing.layout import Course, Direction, Link, Point, Route, lay_out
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
_LABEL_CELL, _ARROW_CELL, _CAPTION_CELL = 8.5, 7.3, 6.7  # the width of a character, at the font sizes of diagram.css
_MARGIN, _LEGEND_GAP, _LEGEND_ROW, _SAMPLE_LENGTH, _LEAST_WIDTH = 20, 14, 20, 30, 220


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
    layout = lay_out(sizes, _links(arrows), direction)
    inner = max(layout.width, _LEAST_WIDTH)
    legend = _legend(arrows, inner)
    legend_top = _MARGIN + layout.height + (_LEGEND_GAP if legend else 0)
    across = math.ceil(inner + 2 * _MARGIN)
    down = math.ceil(legend_top + len(legend) * _LEGEND_ROW + _MARGIN)
    namespace = ' xmlns="http://www.w3.org/2000/svg"' if standalone else ""
    parts = [
        f'<svg{namespace} class="diagram" width="{across}" height="{down}" viewBox="0 0 {across} {down}"'
        ' role="img" aria-label="Ownership graph">',
        f'<style>{STYLE}</style><rect class="paper" width="100%" height="100%"/>' if standalone else "",
        f'<g transform="translate({(across - layout.width) / 2:.1f} {_MARGIN})">',
        *(_arrow(arrow, route, direction) for arrow, route in zip(arrows, layout.routes, strict=True)),
        *map(_box, boxes, layout.centers, sizes),
        "</g>",
        *(
            f'<g transform="translate({_pair(((across - length) / 2, legend_top + number * _LEGEND_ROW))})">{keys}</g>'
            for number, (keys, length) in enumerate(legend, 1)
        ),
        "</svg>",
    ]
    return "\n".join(filter(None, parts))


def _links(arrows: Sequence[Arrow]) -> list[Link]:
    """A cycle reads best as a straight run from the box that others point at, with one arrow that bends back."""
    pointed_at = Counter(arrow.target for arrow in arrows if not arrow.on_cycle)
    first = max((arrow.source for arrow in arrows if arrow.on_cycle), key=pointed_at.__getitem__, default=None)

    def course(arrow: Arrow) -> Course:
        if not arrow.on_cycle or arrow.source == arrow.target:
            return "free"
        return "back" if arrow.target == first else "straight"

    return [Link(arrow.source, arrow.target, width(_short(arrow.label)), course(arrow)) for arrow in arrows]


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


def _arrow(arrow: Arrow, route: Route, direction: Direction) -> str:
    start, *rest = route.curve
    return (
        f'<g class="arrow {arrow.kind}{" cycle" if arrow.on_cycle else ""}">'
        f'<path d="M{_pair(start)} C{" ".join(map(_pair, rest))}"/>{_head(arrow.kind, rest[-1], route.tip)}'
        f"{_label(_short(arrow.label), route, direction) if arrow.label else ''}</g>"
    )


def _label(label: str, route: Route, direction: Direction) -> str:
    """Between arrows that run side by side a label could be either's, so there it lies on its own."""
    is_beside = direction == "TB"
    x, y = route.label if is_beside else route.nearest_to_label()
    across = width(label) * _ARROW_CELL + 6
    gap = f'<rect class="paper" x="{x - across / 2:.1f}" y="{y - 7:.1f}" width="{across:.1f}" height="14"/>'
    return f'{"" if is_beside else gap}<text x="{x:.1f}" y="{y + 4:.1f}">{_text(label)}</text>'


def _head(kind: str, base: Point, tip: Point) -> str:
    """Each kind of link has its own shape as well as its colour."""
    outline = {
        "unique": "0,0 5,-4.5 11,0 5,4.5",
        "value": "1,-3.5 9,-3.5 9,3.5 1,3.5",
        "base": "0,-6 10,0 0,6",
    }.get(kind, "0,-4 10,0 0,4")
    angle = math.degrees(math.atan2(tip[1] - base[1], tip[0] - base[0]))
    return f'<polygon points="{outline}" transform="translate({_pair(base)}) rotate({angle:.0f})"/>'


def _legend(arrows: Sequence[Arrow], room: float) -> list[tuple[str, float]]:
    """Rows of keys, each with its length. A kind that is drawn only on a cycle has the cycle's colour here too."""
    used = {arrow.kind for arrow in arrows} | {"cycle" for arrow in arrows if arrow.on_cycle}
    off_cycle = {arrow.kind for arrow in arrows if not arrow.on_cycle}
    rows: list[tuple[str, float]] = []
    for kind in filter(used.__contains__, _LEGEND):
        length = _SAMPLE_LENGTH + 6 + len(_LEGEND[kind]) * _CAPTION_CELL
        keys, x = "", 0.0
        if rows and rows[-1][1] + _LEGEND_GAP + length <= room:
            keys, x = rows.pop()
            x += _LEGEND_GAP
        rows.append((keys + _key(kind, x, on_cycle=kind not in off_cycle), x + length))
    return rows


def _key(kind: str, x: float, *, on_cycle: bool) -> str:
    end = x + _SAMPLE_LENGTH
    line_end, head = (end, "") if kind == "cycle" else (end - 10, _head(kind, (end - 10, 0), (end, 0)))
    return (
        f'<g class="key {kind}{" cycle" if on_cycle else ""}"><path d="M{x:.1f},0 H{line_end:.1f}"/>{head}'
        f'<text x="{end + 6:.1f}" y="4">{_LEGEND[kind]}</text></g>'
    )


def _short(label: str) -> str:
    label = printable(label)
    return label if len(label) <= _LONGEST_LABEL else f"{label[: _LONGEST_LABEL - 1]}…"


def _text(text: str) -> str:
    return escape(printable(text))


def _pair(point: Point) -> str:
    return f"{point[0]:.1f},{point[1]:.1f}"
