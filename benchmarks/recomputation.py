"""What recomputing a model costs: python -m benchmarks.recomputation [--beside PATH]

Measures the full analysis at 200 factors, the way from an edit to its result at 2,000, and what an approval stores at
200. With --beside, another checkout is measured in the same run, and the script ends with status 1 if the two differ in
any digit of a result or analysis, or in a digest.
"""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from benchmarks.engine_common import print_markdown

PARTS = ("analysis", "edits", "storage")
_HERE = Path(__file__).resolve().parents[1]
_ANALYSIS_RUNS = 3


def measure(part: str, checkout: Path) -> dict[str, Any]:
    """Run one part in a fresh process that imports DT-BASE from `checkout`."""
    print(f"Measuring {part} in {checkout}…", file=sys.stderr)
    environment = os.environ | {"PYTHONPATH": str(checkout), "PYTHONDONTWRITEBYTECODE": "1"}
    environment.pop("REDIS_URL", None)
    script = _HERE / "benchmarks" / "recomputation_parts.py"
    output = subprocess.check_output([sys.executable, script, part], env=environment, cwd=checkout)
    measured: dict[str, Any] = json.loads(output)
    return measured


def report(part: str, checkouts: list[Path]) -> bool:
    """Print a part's table. Returns whether all checkouts computed the same."""
    figures: dict[str, dict[Path, float]] = {}
    computed = set()
    # The checkouts take turns, so that a busy spell slows both. Each figure is the least of its runs.
    for _ in range(_ANALYSIS_RUNS if part == "analysis" else 1):
        for checkout in checkouts:
            measured = measure(part, checkout)
            computed.add(measured["computed"])
            for name, value in measured["figures"].items():
                by_checkout = figures.setdefault(name, {})
                by_checkout[checkout] = min(value, by_checkout.get(checkout, value))
    rows = []
    for name, by_checkout in figures.items():
        values = list(by_checkout.values())
        row = [name, *(f"{value:,.2f}" if value < 10 else f"{value:,.1f}" for value in values)]
        if len(values) == 2:
            row.append(f"{values[0] / values[1]:.2f}" if values[1] else "")
        rows.append(row)
    print_markdown([part.capitalize(), "Here", *(["Beside", "Ratio"] if len(checkouts) == 2 else [])], rows)
    return len(computed) == 1


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--beside", type=Path, metavar="PATH", help="another checkout, of version 0.3.0 or later")
    parser.add_argument("--only", choices=PARTS)
    options = parser.parse_args()
    checkouts = [_HERE]
    if options.beside:
        if not (options.beside / "benchmarks" / "load_database.py").is_file():
            parser.error(f"{options.beside} is not a checkout of DT-BASE 0.3.0 or later.")
        checkouts.append(options.beside.resolve())
    for part in [options.only] if options.only else PARTS:
        if not report(part, checkouts):
            sys.exit(f"The runs of “{part}” did not all compute the same.")
    if options.beside:
        print("Both computed the same, to the last digit.")


if __name__ == "__main__":
    main()
