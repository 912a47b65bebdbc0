"""From organizational factors to plant risk (Pence et al. 2019, sections 2.1 and 3.3). Imports no Django.

Every function takes one JSON document of inputs and the files that it names, and returns JSON values:
`risk.calculate`, `importance.rank`, `risk.what_if`, and `export` for the plant's own tool. docs/risk.md has the format,
and `documents` says what each result holds.
"""
