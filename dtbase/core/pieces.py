"""Long JSON lists cut into pieces, so that a document that is much like an earlier one costs little. No Django.

Where a piece ends depends only on the item there, and not on its position. So adding, changing or removing an item
leaves all other pieces as they were. Backup programs call this content-defined chunking.
"""

import hashlib
import json
import marshal
import zlib
from typing import Any, NamedTuple

from dtbase.core.documents import canonical_text
from dtbase.core.memo import Memo

PIECE_BYTES = 16_000  # on average
_LONG_LIST = 50  # items
_texts: Memo[str] = Memo(3_000)  # enough for a model of 100,000 entries
_LARGEST_KEPT = 200_000  # bytes of a piece, which has no bound of its own: one item may be a link with long memos


class Cut(NamedTuple):
    """Some neighbouring items of a list. Cuts with the same `fingerprint` hold the same values."""

    items: list[Any]
    fingerprint: str
    size: int  # in bytes, roughly


def cut(items: list[Any]) -> list[Cut]:
    cuts = []
    start, size, fingerprint = 0, 0, hashlib.sha256()
    for end, item in enumerate(items, 1):
        written = _as_bytes(item)
        size += len(written)
        fingerprint.update(written)
        # The checksum acts as a lot, which an item wins the more often the longer it is.
        if zlib.crc32(written) % PIECE_BYTES < len(written) or end == len(items):
            cuts.append(Cut(items[start:end], fingerprint.hexdigest(), size))
            start, size, fingerprint = end, 0, hashlib.sha256()
    return cuts


def digest_in_pieces(document: Any) -> str:
    """The same as `documents.digest_of`, but the text of each piece is kept, so that the next document is quick."""
    return hashlib.sha256(_text(document).encode()).hexdigest()


def _text(value: Any) -> str:
    """`canonical_text`, put together from that of the parts."""
    if isinstance(value, dict) and all(isinstance(key, str) for key in value):
        members = [f"{json.dumps(key)}: {_text(value[key])}" for key in sorted(value)]
        return f"{{{', '.join(members)}}}"
    if isinstance(value, list):
        parts = map(_text, value) if len(value) < _LONG_LIST else map(_text_of_items, cut(value))
        return f"[{', '.join(parts)}]"
    return canonical_text(value)


def _text_of_items(piece: Cut) -> str:
    def write() -> str:
        return canonical_text(piece.items)[1:-1]

    return _texts.get(piece.fingerprint, write) if piece.size <= _LARGEST_KEPT else write()


def _as_bytes(item: Any) -> bytes:
    """Quicker than JSON, and never read back. Version 2 is the last that writes equal values the same every time."""
    try:
        return marshal.dumps(item, 2)
    except ValueError:  # it holds an instance of a subclass, such as a member of an enumeration
        return marshal.dumps((json.dumps(item), ...), 2)
