"""How the parts of this app hear of changes. Each is sent inside the transaction that makes the change."""

from django.dispatch import Signal

# hfe: it was edited, approved, returned or removed.
hfe_changed = Signal()
# plant: a version that has a result got a new one, new settings or was removed; it may or may not be the one in use.
# published: it is the worker that sends this, with a result or a refusal.
plant_changed = Signal()
