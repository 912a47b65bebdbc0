"""Reads and writes a model in any of its file formats."""

import json
from dataclasses import dataclass, replace
from pathlib import PureWindowsPath

from causalmodels.exchange._formats import decode_model, find_format, refuse_other_text, text_start
from causalmodels.exchange._networks import bif, dsc, hugin, xdsl, xmlbif
from causalmodels.exchange._networks.exporting import to_net
from causalmodels.exchange._networks.importing import to_model
from causalmodels.exchange.modelfile import from_document, to_document
from causalmodels.exchange.sheet import read_sheet
from causalmodels.spec import ModelSpec
from causalmodels.validation import check_model
from dtbase.core import limits
from dtbase.core.compression import unpacked, unpacked_name
from dtbase.core.decoding import describe_binary
from dtbase.core.documents import parse_json
from dtbase.core.problems import InputError, quoted
from dtbase.core.tables import NoHeaderError

WRITTEN_FORMATS = ("json", "xdsl", "bif", "net")

_NETWORKS = {"xdsl": xdsl, "bif": bif, "net": hugin}
_READERS = {"xdsl": xdsl.read, "bif": bif.read, "xmlbif": xmlbif.read, "net": hugin.read, "dsc": dsc.read}
_SIZE_LIMIT = f"the limit of {limits.MODEL_FILE_BYTES // limits.MEGABYTE} MB"
_READABLE = (
    "A model is a model file (JSON), an evidence sheet (CSV or Excel), or an XDSL, BIF, XMLBIF, NET or DSC network."
)


@dataclass(frozen=True)
class Loaded:
    spec: ModelSpec
    warnings: tuple[str, ...]
    format: str  # "model", "sheet", "xdsl", "bif", "xmlbif", "net" or "dsc"


@dataclass(frozen=True)
class Written:
    data: bytes
    warnings: tuple[str, ...] = ()


def read_model(data: bytes, filename: str, sheet: str | None = None) -> Loaded:
    """Read and check a model. The content gives the format; `filename` names a model that has no name of its own."""
    if len(data) > limits.MODEL_FILE_BYTES:
        raise InputError(f"The file is larger than {_SIZE_LIMIT}.")
    warnings: list[str] = []
    spec, format = _read(unpacked(data, limits.MODEL_FILE_BYTES), sheet, warnings)
    if not spec.name.strip():
        name = "".join(filter(str.isprintable, PureWindowsPath(unpacked_name(filename)).stem)).strip()
        spec = replace(spec, name=name[: limits.NAME] or "Model")
    check_model(spec)
    return Loaded(spec, tuple(warnings), format)


def write_model(spec: ModelSpec, format: str, plain_tables: bool = False) -> Written:
    """JSON keeps everything. The network formats take the approved links' point values, and warn of the rest.

    `plain_tables` is for XDSL, which otherwise keeps noisy-MAX nodes.
    """
    warnings: list[str] = []
    if format == "json":
        data = _json(spec)
    elif module := _NETWORKS.get(format):
        net = to_net(spec, module.shown, format == "xdsl" and not plain_tables, warnings)
        data = "".join(f"{line}\n" for line in module.write(net)).encode()
        warnings += net.warnings
        if format != "xdsl" and (spec.description or any(factor.definition for factor in spec.factors)):
            warnings.append("Definitions and the model's description are left out.")
    else:
        raise InputError(f"A model can be written as {', '.join(WRITTEN_FORMATS)}, but not as {quoted(format)}.")
    if len(data) > limits.MODEL_FILE_BYTES:
        warnings.append(f"The file is larger than {_SIZE_LIMIT}, so DT-BASE cannot read it back.")
    return Written(data, tuple(warnings))


def _read(data: bytes, sheet: str | None, warnings: list[str]) -> tuple[ModelSpec, str]:
    if kind := describe_binary(data):
        if not any(word in kind for word in ("workbook", "spreadsheet", "Microsoft Office", "zip archive")):
            raise InputError(f"This is {kind}. {_READABLE}")
        return read_sheet(data, "", warnings, sheet), "sheet"
    start = text_start(data)
    if not start.strip():
        raise InputError("The file is empty." if len(data) < 1000 else "The file starts with nothing but blank space.")
    if not (format := find_format(start)):
        try:
            return read_sheet(data, "", warnings, sheet), "sheet"
        except InputError as error:
            refuse_other_text(start)
            raise (InputError(f"{error} {_READABLE}") if isinstance(error, NoHeaderError) else error) from None
    decoded = decode_model(data)
    warnings += decoded.warnings
    if sheet:
        warnings.append("The file is not a workbook, so there is no sheet to choose.")
    if format == "model":
        return from_document(parse_json(decoded.text), warnings), format
    return to_model(_READERS[format](decoded.text), warnings), format


def _json(spec: ModelSpec) -> bytes:
    document = to_document(spec)
    text = json.dumps(document, ensure_ascii=False, separators=(",", ":"))
    if len(text) < limits.MODEL_FILE_BYTES // 10:
        text = json.dumps(document, ensure_ascii=False, indent=2)
    # Unescaped, U+FEFF would be taken for a byte-order mark.
    return f"{text}\n".replace("\ufeff", "\\ufeff").encode()
