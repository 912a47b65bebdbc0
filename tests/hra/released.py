"""The demo's release as an earlier version stored it, read from that version's backup without a database."""

import json
import re
import zipfile

from tests import servers

_ESCAPES = {"n": "\n", "r": "\r", "t": "\t"}  # of Postgres's COPY


def stored_release(version):
    with zipfile.ZipFile(servers.ROOT / "tests/fixtures" / version / "backup.zip") as backup:
        first_row = backup.read("hra_releasereport.copy").decode().split("\n")[0]
    [text] = [field for field in first_row.split("\t") if field.startswith('{"format"')]
    return json.loads(re.sub(r"\\(.)", lambda match: _ESCAPES.get(match[1], match[1]), text))
