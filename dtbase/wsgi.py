"""The application that a WSGI server runs."""

import gc
import os
import sys

from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "dtbase.settings")

application = get_wsgi_application()

# A thread that returns from a query waits this long for one that computes. At Python's 5 ms, a write beside a slow
# request would hold the model's lock for a fifth of a second.
sys.setswitchinterval(0.0005)
# A collection stops every thread, and a full one walks all that is cached.
gc.freeze()
gc.set_threshold(50_000, 20, 100)
