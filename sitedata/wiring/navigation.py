"""Where this app's pages lie in the navigation, and what it adds to the pages of lower apps."""

from dtbase.core.layout import add_entry, add_part, add_under_tab


def connect() -> None:
    add_entry("project", "sources", "Site records", order=30, pages="source source-records narrative-readers")
    add_under_tab("source", "edit-source remove-source record-upload record-upload-columns")
    add_under_tab("source", "withdraw-upload reinstate-upload erase-upload discard-upload")
    add_under_tab("source-records", "record")
    add_under_tab("narrative-readers", "grant-narratives revoke-narratives")

    add_entry("model", "model-mentions", "Mentions", order=70)
    add_under_tab("model-mentions", "model-records factor-keywords factor-accuracy factor-sample factor-codes")
    add_entry("model", "model-site", "Site update", order=80, pages="site-table site-trend site-results site-settings")

    add_part("members-actions", "sitedata/records/_readers_button.html")
    add_part("no-site-result", "sitedata/results/_needs.html")
    add_part("factor-panel", "sitedata/results/_factor_rows.html")
    add_part("result-facts", "sitedata/results/_sources_fact.html")
