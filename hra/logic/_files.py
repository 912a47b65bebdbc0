"""What every reader of a plant model starts with: its files unpacked within the limits, and its settings checked."""

import io
import math
import re
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from dtbase.core.compression import unpacked, unpacked_name
from dtbase.core.limits import MEGABYTE, NAME
from dtbase.core.problems import InputError, quoted
from hra.logic import limits
from hra.logic.model import HISTOGRAM_READINGS

Files = Sequence[tuple[str, bytes]]  # each with its name

_SHOWN = 5
_MOST_ENTRIES = 20 * limits.FILES  # with folders, and the parts of a workbook
_NO_FILE = re.compile(r"[/\\]$|(^|[/\\])(__MACOSX[/\\]|\._|~\$|(\.DS_Store|Thumbs\.db|desktop\.ini)$)", re.IGNORECASE)


def check_settings(mission_time: float, histograms: str) -> None:
    if histograms and histograms not in HISTOGRAM_READINGS:
        raise InputError(f"Histograms are read as “weights” or as “values”, not as “{histograms[:40]}”.")
    if not 0 <= mission_time < math.inf:
        raise InputError("The mission time must be a number of hours, and not negative.")


def unpack(files: Files, most: int = limits.BYTES) -> Files:
    """What is in gzipped files and zip archives, up to `most` bytes in all. A member is named "archive.zip/path"."""
    limits.check_size([len(content) for _, content in files])
    plain: list[tuple[str, bytes]] = []
    for given in files:
        for name, content in _members(*_gunzipped(*given, most), most):
            plain.append(_gunzipped(name, content, most))
            limits.check_size([len(content) for _, content in plain], most)
    return plain


def last_name(name: str) -> str:
    """A file's name without its folders, and without the ending that gzip adds."""
    return unpacked_name(name.replace("\\", "/").rpartition("/")[2])


def text_of(name: str, content: bytes, warnings: list[str]) -> str:
    """Text in any usual encoding. A guess at the encoding is added to `warnings`."""
    if b"\x00" not in content:
        with suppress(UnicodeError):
            return content.decode("utf-8-sig").rstrip("\x1a")
    from dtbase.core.decoding import decode

    try:
        decoded = decode(content)
    except InputError as error:
        raise InputError(str(error), name) from None
    warnings += [f"{name}: {warning}" for warning in decoded.warnings]
    return decoded.text


def checked_name(text: str, place: str = "") -> str:
    name = text.strip()
    if not name or len(name) > NAME or not name.isprintable():
        raise InputError(f"{quoted(text)} cannot be a name, which has from 1 to {NAME} printable characters.", place)
    return name


def some(names: Iterable[str]) -> str:
    """The first few of them, for a message."""
    listed = list(names)
    more = f" and {len(listed) - _SHOWN:,} more" if len(listed) > _SHOWN else ""
    return ", ".join(map(quoted, listed[:_SHOWN])) + more


def _gunzipped(name: str, content: bytes, most: int) -> tuple[str, bytes]:
    try:
        return name, unpacked(content, most)
    except InputError as error:
        raise InputError(str(error), name) from None


def _members(name: str, content: bytes, most: int) -> Iterator[tuple[str, bytes]]:
    """The files in a zip archive. Any other file, such as a workbook, is its own only member."""
    if not content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        yield name, content
        return
    import zipfile

    if content.count(b"PK\x01\x02") > _MOST_ENTRIES:
        raise InputError(f"The archive holds more than the limit of {limits.FILES} files.", name)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if {"[Content_Types].xml", "mimetype", "xl/workbook.xml"} & set(archive.namelist()):
                yield name, content
                return
            entries = [each for each in archive.infolist() if not _NO_FILE.search(each.filename)]
            if not entries:
                raise InputError("The archive holds no file.", name)
            if len(entries) > limits.FILES:
                raise InputError(f"The archive holds more than the limit of {limits.FILES} files.", name)
            if sum(each.file_size for each in entries) > most:
                raise InputError(f"The archive unpacks to more than the limit of {most // MEGABYTE} MB.", name)
            for entry in entries:
                if entry.flag_bits & 1:
                    raise InputError("The archive is protected by a password. Zip the files again without one.", name)
                # Only these two are unpacked a block at a time, so that a false size cannot fill the memory.
                if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise InputError("The archive is packed in an unusual way. Zip the files again with Deflate.", name)
                with archive.open(entry) as member:
                    inner = member.read(entry.file_size + 1)
                yield f"{name}/{''.join(filter(str.isprintable, entry.filename[-NAME:]))}", inner
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError, OSError, OverflowError):
        raise InputError("The archive or workbook is damaged or cut short. Save or fetch it again.", name) from None
