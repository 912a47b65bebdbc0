"""The causal diagram as shapes and text, ready for an SVG template. Imports no Django."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from causalmodels.layout import NODE_HEIGHT, NODE_WIDTH, Layout, Point, lay_out
from dtbase.core.lettering import wrapped
from dtbase.core.memo import Memo

_LINE = 17  # from one line of a name to the next
_LINES = (NODE_HEIGHT - 26) // _LINE
_PADDING = 8
_NAME_SIZE = 16.5  # as in static/css/model.css

_Geometry = tuple[Layout, list[tuple[str, int, int]]]  # and each arrow's path and the place of its caption
_geometries: Memo[_Geometry] = Memo(16)


@dataclass(frozen=True)
class Box:
    """A factor. `share` (0 to 1) is drawn as a bar under `caption`; `mark` is a word on its upper edge."""

    id: int
    name: str
    caption: str = ""
    share: float | None = None
    mark: str = ""


@dataclass(frozen=True)
class Arrow:
    id: int
    cause: int
    effect: int
    status: str
    caption: str
    description: str


@dataclass(frozen=True)
class _PlacedBox:
    box: Box
    x: int
    y: int
    lines: list[tuple[int, str]]  # baseline and text
    bar: str


@dataclass(frozen=True)
class _PlacedArrow:
    arrow: Arrow
    path: str
    x: int  # of the caption
    y: int


@dataclass(frozen=True)
class Diagram:
    width: int
    height: int
    boxes: list[_PlacedBox]
    arrows: list[_PlacedArrow]
    box_width: int = NODE_WIDTH
    box_height: int = NODE_HEIGHT


def draw(boxes: Sequence[Box], arrows: Sequence[Arrow]) -> Diagram:
    nodes, edges = tuple([box.id for box in boxes]), tuple([(arrow.cause, arrow.effect) for arrow in arrows])
    layout, lines = _geometries.get((nodes, edges), lambda: _geometry(nodes, edges))
    return Diagram(
        round(layout.width),
        round(layout.height),
        [_place(box, layout.centres[str(box.id)]) for box in boxes],
        [_PlacedArrow(arrow, *line) for arrow, line in zip(arrows, lines, strict=True)],
    )


def bar_width(share: float) -> str:
    return f"{share * (NODE_WIDTH - 2 * _PADDING):.1f}"


def _geometry(nodes: Sequence[int], edges: Sequence[tuple[int, int]]) -> _Geometry:
    named = tuple((str(cause), str(effect)) for cause, effect in edges)
    layout = lay_out(tuple(map(str, nodes)), named)
    routes = _fanned_in([layout.routes[edge] for edge in named])
    leaving, arriving = Counter(cause for cause, _ in edges), Counter(effect for _, effect in edges)
    return layout, [
        (_path(route), *_caption_at(route, leaving[cause] > arriving[effect]))
        for (cause, effect), route in zip(edges, routes, strict=True)
    ]


@lru_cache(maxsize=1 << 14)
def _wrapped(name: str) -> tuple[str, ...]:
    return tuple(wrapped(name, (NODE_WIDTH - 2 * _PADDING) / _NAME_SIZE, _LINES))


def _place(box: Box, centre: Point) -> _PlacedBox:
    lines = _wrapped(box.name)
    first = 19 + (_LINES - len(lines)) * _LINE // 2
    bar = "" if box.share is None else bar_width(box.share)
    x, y = round(centre[0] - NODE_WIDTH / 2), round(centre[1] - NODE_HEIGHT / 2)
    return _PlacedBox(box, x, y, [(first + index * _LINE, line) for index, line in enumerate(lines)], bar)


def _fanned_in(routes: list[tuple[Point, ...]]) -> list[tuple[Point, ...]]:
    """Spread the arrows that end at one box along its side, in the order that they arrive."""
    arriving: dict[Point, list[int]] = {}
    for index, route in enumerate(routes):
        arriving.setdefault(route[-1], []).append(index)
    spread = list(routes)
    for (x, y), indexes in arriving.items():
        step = min(12, (NODE_HEIGHT - 16) / len(indexes))
        for place, index in enumerate(sorted(indexes, key=lambda index: routes[index][-2][1])):
            spread[index] = (*routes[index][:-1], (x, y + (place - (len(indexes) - 1) / 2) * step))
    return spread


def _path(route: Sequence[Point]) -> str:
    curves = (
        f"C{(x0 + x1) / 2:.0f} {y0:.0f} {(x0 + x1) / 2 - 6:.0f} {y1:.0f} {x1:.0f} {y1:.0f}"
        for (x0, y0), (x1, y1) in pairwise(route)
    )
    return f"M{route[0][0]:.0f} {route[0][1]:.0f}{''.join(curves)}"


def _caption_at(route: Sequence[Point], at_end: bool) -> tuple[int, int]:
    """Beside the cause's or the effect's box, on the side of the line that it curves away from."""
    (x, y), (_, towards) = (route[-1], route[-2]) if at_end else route[:2]
    return round(x + (-28 if at_end else 20)), round(y + (-5 if towards >= y else 15))
