"""`DTBASE_FUZZ=20` makes the seeded tests of this folder try 20 times as many cases."""

import os

TIMES = int(os.environ.get("DTBASE_FUZZ", "1"))
