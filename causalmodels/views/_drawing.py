"""The workspace's diagram as SVG. A template would take 0.1 s over 200 factors, so it is made here, and kept.

It has three layers, by how often they change: the structure, a result's numbers, and the links' statuses.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from html import escape
from typing import Any, NamedTuple

from django.db import connection
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string

from causalmodels.diagram import Arrow, Box, bar_width, draw
from causalmodels.models import CausalModel, Status
from causalmodels.selectors.intervals import interval_of
from causalmodels.selectors.results import Numbers
from dtbase.core.lettering import shortened
from dtbase.core.memo import Memo
from dtbase.core.numbers import format_figure, format_number, same

_Chances = Mapping[int, Mapping[str, float]]
_PLACE = "<!--elements-->"  # users' text is escaped, so it cannot hold this

_STATE_WIDTH = 5  # in ems: what a caption leaves beside its figure
# As text, which names a structure and is parsed only when it is new. One statement sees one state of the model.
_STRUCTURE = """
    SELECT (SELECT json_agg(json_build_array(id, name, label, states[cardinality(states)]) ORDER BY id)::text
            FROM causalmodels_factor WHERE model_id = %(model)s AND NOT removed),
           array_agg(id ORDER BY id)::text, array_agg(cause_id ORDER BY id)::text,
           array_agg(effect_id ORDER BY id)::text,
           json_object_agg(id, status) FILTER (WHERE status <> 'approved')
    FROM causalmodels_link WHERE model_id = %(model)s AND NOT removed
"""


@dataclass(frozen=True)
class Drawing:
    width: int
    height: int
    factors: int
    elements: str


class _ArrowMarkup(NamedTuple):
    parts: tuple[str, ...]  # the status goes between them
    approved: str
    caption: str  # the opening tag


class _BoxMarkup(NamedTuple):
    worst: str
    body: str


@dataclass(frozen=True, eq=False)
class _Sheet:
    """Every text in it is escaped, except each box's worst state."""

    width: int
    height: int
    box_width: int
    box_height: int
    arrows: dict[int, _ArrowMarkup]
    boxes: dict[int, _BoxMarkup]


_sheets: Memo[_Sheet] = Memo(8)
_filled: Memo[str] = Memo(8)


def model_diagram(
    model: CausalModel,
    kind: str,
    numbers: Numbers | None,
    marks: Mapping[int, str],
    changed: _Chances | None = None,
    query: str = "",
) -> Drawing:
    """Each factor shows the probability of its worst state, and where it has moved to if `changed` is given.

    A click on a factor keeps `query`.
    """
    with connection.cursor() as cursor:
        cursor.execute(_STRUCTURE, {"model": model.pk})
        *structure, statuses = cursor.fetchone()
    targets = f"{model.get_absolute_url()}?view={kind}&link=", f"?{query or f'view={kind}'}&factor="
    sheet = _sheets.get((*structure, *targets), lambda: _sheet(structure, *targets))

    def fill() -> str:
        return _strengths(sheet, numbers) + _boxes(sheet, numbers, marks, changed or {})

    filled = fill() if changed else _filled.get((sheet, numbers and numbers.analysed_identity, *marks.items()), fill)
    words = {int(pk): escape(status) for pk, status in (statuses or {}).items()}
    arrows = [words[pk].join(arrow.parts) if pk in words else arrow.approved for pk, arrow in sheet.arrows.items()]
    return Drawing(sheet.width, sheet.height, len(sheet.boxes), "\n".join([*arrows, filled]))


def render_with_diagram(
    request: HttpRequest, template: str, context: dict[str, Any], status: int = 200
) -> HttpResponse:
    """The elements of `context["diagram"]` go in last: each level of the templates would copy their megabytes."""
    before, after = render_to_string(template, context, request).split(_PLACE)
    return HttpResponse([before, context["diagram"].elements, after], status=status)


def _strengths(sheet: _Sheet, numbers: Numbers | None) -> str:
    """After all arrows, so that none strikes one through."""
    links = numbers.links if numbers else {}
    strengths = ((arrow, links[pk].get("strength")) for pk, arrow in sheet.arrows.items() if pk in links)
    texts = [f"{arrow.caption}{format_number(value)}</text>" for arrow, value in strengths if value is not None]
    return f'<g class="strengths" aria-hidden="true">{"".join(texts)}</g>\n'


def _boxes(sheet: _Sheet, numbers: Numbers | None, marks: Mapping[int, str], changed: _Chances) -> str:
    marginals = numbers.marginals if numbers else {}
    boxes = []
    for pk, (worst, body) in sheet.boxes.items():
        mark = escape(marks.get(pk, ""))
        boxes.append(f'<a class="factor {mark}" {body}')
        if numbers and (share := marginals.get(pk, {}).get(worst)) is not None:
            moved = changed.get(pk, {}).get(worst)
            before = format_figure(share, interval_of(numbers, pk), beside=moved)
            caption = f"{shortened(worst, _STATE_WIDTH)}: {before}"
            if moved is not None and not same(moved, share):
                caption = f"{before} {'↑' if moved > share else '↓'} {format_figure(moved, beside=share)}"
                share = moved
            boxes.append(
                f'<rect class="share" x="8" y="{sheet.box_height - 6}" width="{bar_width(share)}" height="3"/>'
                f'<text class="caption" x="8" y="{sheet.box_height - 10}">{escape(caption)}</text>'
            )
        if mark:
            boxes.append(f'<text class="mark" x="{sheet.box_width}" y="-5">{mark}</text>')
        boxes.append("</a>")
    return "\n".join(boxes)


def _sheet(structure: list[str | None], to_link: str, to_factor: str) -> _Sheet:
    factors = {pk: rest for pk, *rest in json.loads(structure[0] or "[]")}
    columns = (map(int, text.strip("{}").split(",")) if text else () for text in structure[1:])
    diagram = draw(
        [Box(pk, label or name) for pk, (name, label, _) in factors.items()],
        [
            Arrow(pk, cause, effect, "", "", f"{factors[cause][0]} → {factors[effect][0]}")
            for pk, cause, effect in zip(*columns, strict=True)
        ],
    )
    to_link, to_factor = escape(to_link), escape(to_factor)
    arrows, boxes = {}, {}
    for line in diagram.arrows:
        arrow, description = line.arrow, escape(line.arrow.description)
        parts = (
            '<a class="link ',
            f'" id="link-{arrow.id}" data-ends="factor-{arrow.cause} factor-{arrow.effect}"'
            f' href="{to_link}{arrow.id}" data-select aria-label="{description}, ',
            f'"><title>{description}, ',
            f'</title><path class="reach" d="{line.path}"/>'
            f'<path class="line" d="{line.path}" marker-end="url(#head)"/></a>',
        )
        arrows[arrow.id] = _ArrowMarkup(parts, Status.APPROVED.join(parts), f'<text x="{line.x}" y="{line.y}">')
    for placed in diagram.boxes:
        pk = placed.box.id
        opening = (
            f'id="factor-{pk}" href="{to_factor}{pk}" data-select'
            f' transform="translate({placed.x} {placed.y})"><title>{escape(placed.box.name)}</title>'
            f'<rect class="box" width="{diagram.box_width}" height="{diagram.box_height}" rx="6"/>'
        )
        names = (f'<text class="name" x="8" y="{y}">{escape(text)}</text>' for y, text in placed.lines)
        boxes[pk] = _BoxMarkup(factors[pk][2], "\n".join([opening, *names]))
    return _Sheet(diagram.width, diagram.height, diagram.box_width, diagram.box_height, arrows, boxes)
