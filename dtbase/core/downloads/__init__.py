"""Every table of every page downloads as CSV and Excel, without a line of its own.

`middleware` puts two links under each table. A link asks for the same page again, so the page's own permissions and
filters apply. That rendering is in `mode`: nothing is paged, rounded or cut short. `reading` then takes the table and
the page's marks out of the HTML, and `dtbase.core.spreadsheets` writes the file.
"""
