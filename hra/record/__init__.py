"""The figure of record: the release that a reviewer has adopted."""
