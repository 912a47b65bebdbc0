"""Unpacks gzipped files for every reader, which gives its own limit on a file's size. Imports no Django."""

import gzip
import io
import zlib
from collections.abc import Iterator
from typing import BinaryIO, cast

from dtbase.core.limits import MEGABYTE
from dtbase.core.problems import InputError

_DAMAGED = "The gzip archive is damaged or cut short. Fetch it again, or give the file that it was made from."


def is_gzip(start: bytes) -> bool:
    return start.startswith(b"\x1f\x8b")


def unpacked(data: bytes, limit: int) -> bytes:
    """What a gzipped file holds, or any other file as it is. More than `limit` unpacked bytes raise InputError."""
    return b"".join(_blocks(io.BytesIO(data), limit)) if is_gzip(data) else data


def unpacked_file(file: BinaryIO, limit: int) -> tuple[BinaryIO, int]:
    """Like `unpacked`, in bounded memory: a seekable file at its start, and its size. `file` must stay open."""
    file.seek(0)
    if is_gzip(file.read(2)):
        size = sum(map(len, _blocks(file, limit)))
        file.seek(0)
        return cast(BinaryIO, gzip.GzipFile(fileobj=file, mode="rb")), size
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    return file, size


def unpacked_start(start: bytes, most: int) -> bytes:
    """Up to `most` bytes of what the start of a file holds. It is no fault that the rest is missing."""
    if not is_gzip(start):
        return start[:most]
    found = bytearray()
    with gzip.GzipFile(fileobj=io.BytesIO(start)) as archive:
        try:
            while len(found) < most and (block := archive.read1(most - len(found))):
                found += block
        except EOFError:
            pass
        except (gzip.BadGzipFile, zlib.error):
            raise InputError(_DAMAGED) from None
    return bytes(found)


def unpacked_name(filename: str) -> str:
    """The name without the ending that gzip adds."""
    return filename[:-3] if filename.lower().endswith(".gz") else filename


def _blocks(file: BinaryIO, limit: int) -> Iterator[bytes]:
    """The size that an archive states can be wrong, so the bytes are counted as they come."""
    file.seek(0)
    with gzip.GzipFile(fileobj=file, mode="rb") as archive:
        try:
            while block := archive.read(MEGABYTE):
                if archive.tell() > limit:
                    raise InputError(f"The file unpacks to more than the limit of {limit / MEGABYTE:,g} MB.")
                yield block
        except (EOFError, gzip.BadGzipFile, zlib.error):
            raise InputError(_DAMAGED) from None
