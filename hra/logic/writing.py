"""Writes basic events with new probabilities as MEF: on their own, or in place within the plant's model."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from statistics import NormalDist
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np
from numpy.typing import ArrayLike

from dtbase.core.problems import InputError
from hra.logic._scope import is_name
from hra.logic.expressions import OF_VALUES
from hra.logic.mef import Files, Reader
from hra.logic.model import FORMATS, Expression, Operation
from hra.logic.reading import identify

_EDGES = (0, 0.001, 0.005, 0.01, 0.025, *np.arange(1, 20) / 20, 0.975, 0.99, 0.995, 0.999, 1)


@dataclass(frozen=True)
class Redefinition:
    """`value` is a number, or a distribution such as `histogram(...)` or Operation("beta-deviate", (0.5, 40.0)).

    An empty `label` keeps the plant's own; `attributes` are added to the plant's own.
    """

    value: Expression
    label: str = ""
    attributes: Mapping[str, str] = field(default_factory=dict)


def histogram(samples: ArrayLike, mean: float | None = None) -> Expression:
    """The distribution of sampled probabilities, with exactly this `mean` (by default their own).

    It is the one form that SCRAM takes for any probability: it refuses a lognormal or beta whose tail nears 1.
    """
    values = np.sort(np.asarray(samples, dtype=float).ravel())
    own = float(values.mean())
    mean = own if mean is None else float(mean)
    if values[-1] - values[0] <= 1e-9 * values[-1]:
        return mean
    # Sampling error is taken out by scaling: from 0 where that stays within 1, and from 1 otherwise.
    values = values * (mean / own) if values[-1] * mean <= own else 1 - (1 - values) * ((1 - mean) / (1 - own))
    bounds: list[float] = []
    for edge in np.clip(np.quantile(values, _EDGES, method="nearest"), 0, 1).tolist():
        if not bounds or edge > bounds[-1] * (1 + 1e-9) + 1e-280:
            bounds.append(edge)
    if len(bounds) < 2:
        return mean
    args = [bounds[0]]
    parts = np.split(values, np.searchsorted(values, bounds[1:-1]))
    for low, high, part in zip(bounds, bounds[1:], parts, strict=False):
        # Two bins that meet at the part's mean, weighted like a lever about it, have that same mean.
        gap = max(1e-12 * (high - low), 4 * math.ulp(high))
        middle = min(max(float(part.mean()) if len(part) else low, low + gap), high - gap)
        weight = len(part) / len(values) / (high - low)
        args += [middle, weight * (high - middle), high, weight * (middle - low)]
    return Operation("histogram", tuple(args))


def as_values(weighted: Operation) -> Operation:
    """The same distribution as a `histogram` of weights, written as the MEF specification reads histograms."""
    numbers = np.array(weighted.args, dtype=float)
    bounds, ends = [numbers[0], *numbers[1::2]], np.cumsum(numbers[2::2]) / numbers[2::2].sum()
    args: list[Expression] = [0.0]
    reached = 0.0
    for low, high, end in zip(bounds, bounds[1:], ends.tolist(), strict=False):
        if end > reached:  # a bin without weight would have no width
            args += [end, Operation("uniform-deviate", (float(low), float(high)))]
            reached = end
    return Operation(OF_VALUES, tuple(args))


def lognormal(mean: float, error_factor: float) -> Expression:
    """With exactly this `mean`, and the `error_factor` at 95%. Without a spread it is the mean alone.

    SCRAM refuses a probability that passes 1 within three standard deviations, so such a one is held at 1 by <min>.
    """
    if error_factor <= 1 + 1e-9 or not 0 < mean < 1:
        return mean
    deviate = Operation("lognormal-deviate", (mean, error_factor, 0.95))
    sigma = math.log(error_factor) / NormalDist().inv_cdf(0.95)
    log_of_tail = math.log(mean) - sigma * sigma / 2 + 3 * sigma
    return deviate if log_of_tail < -0.01 else Operation("min", (deviate, 1.0))


def write_definitions(events: Mapping[str, Redefinition]) -> bytes:
    """A file to use in place of the plant's own definitions of `events`.

    A private event goes by its last name, with its full path as the attribute "path". So does an event from another
    kind of file whose name MEF does not allow: it gets underscores for the characters at fault.
    """
    root = Element("opsa-mef")
    data = SubElement(root, "model-data")
    short = [name.rpartition(".")[2] for name in events]
    taken = {name for name in events if is_name(name)}
    for (name, new), last in zip(events.items(), short, strict=True):
        written = last if short.count(last) == 1 else name.replace(".", "-")
        if not all(map(is_name, name.split("."))):
            written = re.sub(r"^(?=\d)|[^\w-]|(?<!\w)-|-(?!\w)", "_", name)
            while written in taken:
                written += "_"
            taken.add(written)
        element = SubElement(data, "define-basic-event", name=written)
        _fill(element, new.value, new.label, {**new.attributes, **({"path": name} if written != name else {})})
    return _bytes(root)


def write_model(files: Files, events: Mapping[str, Redefinition]) -> bytes:
    """All of the plant's `files` as one, with `events` redefined where they stand. XML comments are not kept."""
    kind, files, _ = identify(files)
    if kind != "mef":
        raise InputError(
            f"The whole model can be written only if it is Open-PSA MEF, and this one is {FORMATS[kind]}. Download"
            " the HEPs as CSV, and enter them in the tool that the files came from."
        )
    reader = Reader(files)
    scope = reader.scope
    for name, new in events.items():
        found = scope.all("event").get(name)
        if not found or found.element.tag != "define-basic-event":
            raise InputError(f"“{name}” is not a basic event of the plant model, or is in a common-cause group.")
        key = ("event", name)
        attributes = {**scope.attributes.get(key, {}), **new.attributes}
        _fill(found.element, new.value, new.label or scope.labels.get(key, ""), attributes)
    roots = [document.root for document in reader.documents]
    merged = Element("opsa-mef", next((root.attrib for root in roots if root.attrib), {}))
    keys = [("file", document.name) for document in reader.documents]
    noted = {name: value for key in keys for name, value in scope.attributes.get(key, {}).items()}
    _describe(merged, " ".join(scope.labels.get(key, "") for key in keys), noted)
    merged.extend(child for root in roots for child in root if child.tag not in ("label", "attributes"))
    return _bytes(merged)


def _fill(element: Element, value: Expression, label: str, attributes: Mapping[str, str]) -> None:
    del element[:]
    _describe(element, label, attributes)
    element.append(_expression(value))


def _describe(element: Element, label: str, attributes: Mapping[str, str]) -> None:
    if label := _plain(label):
        SubElement(element, "label").text = label
    if kept := {name: text for name, value in attributes.items() if (text := _plain(value))}:
        SubElement(element, "attributes").extend(Element("attribute", name=n, value=text) for n, text in kept.items())


def _plain(text: str) -> str:
    return " ".join("".join(each if each.isprintable() else " " for each in text).split())


def _expression(value: Expression) -> Element:
    if isinstance(value, str):
        return Element("parameter", name=value)
    if not isinstance(value, Operation):
        return Element("float", value=repr(float(value)))
    element = Element("histogram" if value.op == OF_VALUES else value.op)
    args = [_expression(arg) for arg in value.args]
    if element.tag == "histogram":
        args = [args[0], *_pairs("bin", args[1:])]
    elif value.op == "switch":
        args = [*_pairs("case", args[:-1]), args[-1]]
    element.extend(args)
    return element


def _pairs(tag: str, flat: Sequence[Element]) -> list[Element]:
    pairs = [Element(tag) for _ in flat[::2]]
    for index, part in enumerate(flat):
        pairs[index // 2].append(part)
    return pairs


def _bytes(root: Element) -> bytes:
    indent(root)
    return b'<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(root, encoding="unicode").encode() + b"\n"
