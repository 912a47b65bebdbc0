"""What people call each figure, on pages, in reports and in messages. Templates have them as {% name "current" %}.

Stored values and the API's keys are older: they say "official" for the current figure from the literature.
"""

RECORD = "Figure of record"  # a release that a reviewer has adopted
CURRENT = "Current"  # from approved links
PREVIEW = "Preview"  # with drafts

LITERATURE = "literature"
SITE_UPDATED = "site-updated"

CURRENT_LITERATURE = f"{CURRENT}, {LITERATURE}"
CURRENT_SITE_UPDATED = f"{CURRENT}, {SITE_UPDATED}"
PREVIEW_LITERATURE = f"{PREVIEW}, {LITERATURE}"
