"""Fault trees and event trees beside SCRAM: python -m benchmarks.risk_trees [FOLDER] [--samples N] [--repeats N]

Both programs do the same work, in processor time with that of their child processes, best of the repeats:

- Exact: from the file to the probability of every top gate and sequence; we also solve each end state. SCRAM cannot
  leave cut sets out, so it is asked only for those of one event. Its start-up, measured on a tree of two events, is
  taken off; ours is left out by running in this process. That start-up varies by more than a small tree takes, so each
  run has renamed copies of such a tree, solved one by one, and the times are per copy. A tree that one program does not
  finish is left out of the mean.
- Samples, on the small trees: every probability becomes a lognormal with an error factor of 3; both draw, evaluate and
  take quantiles. SCRAM's time is what its run with samples takes more than its run without. Both have the diagram.
"""

import argparse
import gc
import math
import re
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import geometric_mean
from typing import Any
from xml.etree.ElementTree import Element, fromstring

import numpy as np

from dtbase.cli import COLLECT_AFTER
from dtbase.core.compression import unpacked
from hra.logic import limits
from hra.logic.compiled import compile_plant
from hra.logic.cutsets import TooLarge
from hra.logic.mef import read_mef

_ROOT = Path(__file__).resolve().parents[1]
_DATA = _ROOT.parent / "shared" / "data"
_ENOUGH = 0.4  # seconds for the copies of a tree together
_LONG = 5  # seconds, after which a run is not repeated
_SMALLEST = """<opsa-mef><define-fault-tree name="t">
<define-gate name="top"><or><basic-event name="a"/><basic-event name="b"/></or></define-gate>
<define-basic-event name="a"><float value="0.1"/></define-basic-event>
<define-basic-event name="b"><float value="0.1"/></define-basic-event></define-fault-tree></opsa-mef>"""
_LOGNORMAL = r'<lognormal-deviate>\g<0><float value="3"/><float value="0.95"/></lognormal-deviate>'


def processor_time() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def ours(work: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    times = []
    for _ in range(repeats):
        start = processor_time()
        result = work()
        times.append(processor_time() - start)
    return min(times), result


def program(command: list[Any], repeats: int) -> tuple[float, str]:
    """Its time, and its output if it succeeds."""
    times = []
    for _ in range(repeats):
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        run = subprocess.run(command, capture_output=True, text=True, check=False)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        times.append(after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime)
    return min(times), "" if run.returncode else run.stdout


def scram(paths: list[Path], repeats: int, *options: str) -> tuple[float, Element]:
    """It gets as much processor time as we allow ourselves for one diagram, and 4 GB."""
    command = ["prlimit", f"--cpu={limits.SECONDS}", f"--as={4 << 30}", "scram", *paths, "--bdd", "--probability", "1"]
    seconds, report = program([*command, "--limit-order", "1", *options], repeats)
    return seconds, fromstring(report or "<none/>")


def exact(paths: list[Path]) -> dict[str, float]:
    try:
        plant = compile_plant(read_mef([(path.name, path.read_bytes()) for path in paths]))
    except TooLarge:
        return {}
    values = {figure: float(figure.value(plant.point, given_initiator=True)) for figure in plant.figures.values()}
    return {figure.name: value for figure, value in values.items() if figure.kind != "end-state"}


def name_of(path: Path) -> str:
    return path.name.partition(".")[0]


def compare_exact(path: Path, smallest: Path, copies: int, repeats: int) -> float | None:
    text = unpacked(path.read_bytes(), limits.BYTES).decode()
    if copies > 1:
        copies = min(copies, math.ceil(_ENOUGH / ours(lambda: exact([path]), 2)[0]))
    paths = [smallest.with_name(f"copy{number}.xml") for number in range(copies)]
    for number, copy in enumerate(paths):
        copy.write_text(re.sub(r'name="([^"]*)"', rf'name="\1-{number}"', text) if copies > 1 else text)
    runs: list[tuple[float, float, float]] = []
    while len(runs) < repeats and (not runs or max(runs[-1]) < _LONG):  # in turn, so that all meet the same noise
        (peer, report), (own, values) = scram(paths, 1), ours(lambda: exact(paths), 1)
        runs.append((scram([smallest], 1)[0], peer, own))
    start_up, peer, own = (min(times) / copies for times in zip(*runs, strict=True))
    peer = max(peer - start_up, 1e-4)
    expected = {each.attrib["name"]: float(each.attrib["probability"]) for each in report.iter("sum-of-products")}
    row = f"{name_of(path):10} {len(values) // copies:7} {own * 1e3:9.2f} {peer * 1e3:9.2f}"
    if not values or not expected:
        print(f"{row}   not finished by {'SCRAM' if values else 'us' if expected else 'either'}", flush=True)
        return None
    for name in values.keys() | expected.keys():
        if not math.isclose(values.get(name, math.nan), expected.get(name, math.nan), rel_tol=1e-5, abs_tol=2e-16):
            sys.exit(f"{path.name}, {name}: we give {values.get(name)}, and SCRAM {expected.get(name)}.")
    print(f"{row} {peer / own:8.2f}", flush=True)
    return peer / own


def compare_samples(path: Path, scratch: Path, samples: int, repeats: int) -> float:
    uncertain = scratch / path.name
    uncertain.write_text(re.sub(r"<float [^>]*/>", _LOGNORMAL, path.read_text()))
    plant = compile_plant(read_mef([(path.name, uncertain.read_bytes())]))
    (figure,) = plant.figures.values()

    def sample() -> float:
        drawn = figure.value(plant.draw(samples, seed=1))
        np.quantile(drawn, np.linspace(0, 1, 21))
        return float(np.mean(drawn))

    own, mean = ours(sample, repeats)
    peer, report = scram([uncertain], repeats, "--uncertainty", "1", "--num-trials", str(samples))
    peer = max(peer - scram([uncertain], repeats)[0], 1e-4)
    expected = float(next(report.iter("mean")).attrib["value"])
    print(f"{path.stem:10} {mean:10.3E} {expected:10.3E} {own * 1e3:9.1f} {peer * 1e3:9.1f} {peer / own:8.2f}")
    return peer / own


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path, help="of small trees, in place of all the usual ones")
    parser.add_argument("--samples", type=int, default=10_000, help="0 leaves that part out")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--copies", type=int, default=limits.FILES, help="of a small tree, at the most")
    parser.add_argument("--without", nargs="+", default=[], metavar="TREE", help="large trees to leave out")
    options = parser.parse_args()
    paths, repeats = sorted((options.folder or _DATA / "trees").glob("*.xml")), options.repeats
    large = [] if options.folder else [*sorted(_DATA.glob("plant/aralia/*")), *sorted(_DATA.glob("plant/pwr-mef/*"))]
    gc.set_threshold(*COLLECT_AFTER)  # as in the product
    if not paths or not shutil.which("scram"):
        sys.exit("This needs the program scram, and a folder of MEF files with one top gate each.")
    with tempfile.TemporaryDirectory() as name:
        smallest = Path(name, "smallest.xml")
        smallest.write_text(_SMALLEST)
        start_up = scram([smallest], 2 * repeats)[0]
        own, output = program([sys.executable, _ROOT / "manage.py", "risk", smallest], repeats)
        if not output:
            sys.exit("dtbase risk failed.")
        print(f"Start-up: dtbase risk {own * 1e3:.0f} ms, SCRAM {start_up * 1e3:.1f} ms\n")
        print(f"{'Exact':10} {'Figures':>7} {'Ours, ms':>9} {'SCRAM, ms':>9} {'Speed-up':>8}")
        found = [compare_exact(path, smallest, options.copies, repeats) for path in paths]
        large = [path for path in large if name_of(path) not in options.without]
        found += [compare_exact(path, smallest, 1, repeats) for path in large]
        ratios = [ratio for ratio in found if ratio]
        print(f"Geometric mean: {geometric_mean(ratios):.2f} (target: 1.5); least: {min(ratios):.2f} (target: 0.5)")
        if options.samples:
            print(f"\n{'Samples':10} {'Our mean':>10} {'SCRAM':>10} {'Ours, ms':>9} {'SCRAM, ms':>9} {'Speed-up':>8}")
            ratios = [compare_samples(path, Path(name), options.samples, repeats) for path in paths]
            print(f"Geometric mean of the speed-up: {geometric_mean(ratios):.2f}, least {min(ratios):.2f} (target: 2)")


if __name__ == "__main__":
    main()
