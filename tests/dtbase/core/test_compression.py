"""Gzipped files give what they hold, within a limit."""

import gzip
import io
import random

import pytest

from dtbase.core.compression import unpacked, unpacked_file, unpacked_name, unpacked_start
from dtbase.core.limits import MEGABYTE
from dtbase.core.problems import InputError

TEXT = random.Random(1).randbytes(20_000).hex().encode()
PACKED = gzip.compress(TEXT)


@pytest.mark.parametrize("data", [TEXT, PACKED, gzip.compress(TEXT[:99]) + gzip.compress(TEXT[99:])], ids=len)
def test_plain_packed_and_joined_files_give_the_same(data):
    file, size = unpacked_file(io.BytesIO(data), len(TEXT))
    assert (unpacked(data, len(TEXT)), file.read(), size) == (TEXT, TEXT, len(TEXT))
    file.seek(0)
    assert file.read(500) == unpacked_start(data, 500) == TEXT[:500]


def test_unpacking_stops_at_the_limit():
    with pytest.raises(InputError, match="unpacks to more than the limit of 2 MB"):
        unpacked(gzip.compress(bytes(MEGABYTE)) * 10_000, 2 * MEGABYTE)


@pytest.mark.parametrize("data", [PACKED[:-9], PACKED[:-8] + bytes(8), PACKED[:10] + b"\xff" * 50], ids=len)
def test_a_damaged_archive_is_refused(data):
    with pytest.raises(InputError, match="gzip archive is damaged or cut short"):
        unpacked_file(io.BytesIO(data), MEGABYTE)


def test_the_start_of_an_archive_can_be_read_without_the_rest():
    start = unpacked_start(PACKED[:5_000], MEGABYTE)
    assert len(start) > 5_000
    assert TEXT.startswith(start)


def test_the_name_loses_only_the_ending_of_gzip():
    assert [unpacked_name(name) for name in ("a.csv.GZ", "a.csv")] == ["a.csv", "a.csv"]
