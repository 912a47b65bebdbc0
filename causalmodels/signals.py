"""How higher apps hear of changes here. Each is sent inside the transaction that makes the change."""

from django.dispatch import Signal

# model: a write has raised its revision, so its results are behind. Keywords and the factors' names are part of this.
# only_links: the write is known to have left the factors and the model's settings as they were.
model_changed = Signal()
# model, kind: that kind of result, or the problem in its place, now stands for a later revision.
result_published = Signal()
# model, and in `people` the analyst, reviewer and admin by role: the demo's project and causal model are there.
demo_created = Signal()
