"""Where this app's pages lie in the navigation."""

from dtbase.core.layout import add_entry, add_under_tab


def connect() -> None:
    add_entry("project", "references", "References", order=20, pages="reference-imports duplicates aliases")
    add_under_tab("references", "reference new-reference edit-reference remove-reference unmerge-reference")
    add_under_tab("references", "attach-pdf remove-pdf")
    add_under_tab("reference-imports", "reference-import")
    add_under_tab("duplicates", "merge-references distinctions remove-distinction")
    add_under_tab("aliases", "remove-alias")
