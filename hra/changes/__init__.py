"""Why a figure moved: the changes between two results' inputs, and what each added to the figure.

The calculation imports no Django. `files` is the way in for documents and exported releases, and `computing` for a
server's results. docs/changes.md has the method and its limits.
"""
