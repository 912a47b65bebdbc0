"""Whole plants by cut sets: python -m benchmarks.plant_cut_sets [--only rows|files|plant|peer] [FOLDER]

- rows: every row of the folder's expected.csv, within its allowance. It exits with 1 if one is off.
- files: each PWR file at 1E-12, from its bytes to all figures, with the exact ones beside them.
- plant: all PWR files as one model at 1E-12, with every operator action tied and truncated at 1.
- peer: the one truncation that SCRAM can do too, since every event of that tree has the same probability.

Times are processor seconds, with those of child processes. Memory is the most that this process has held so far.
"""

import argparse
import csv
import os
import resource
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from gzip import decompress
from pathlib import Path
from typing import TypeVar

import numpy as np

from dtbase.core.problems import InputError
from hra.logic import storing
from hra.logic.compiled import CompiledPlant, CutSetFigure, Figure, compile_plant
from hra.logic.model import PlantModel
from hra.logic.reading import read_plant

T = TypeVar("T")
Row = dict[str, str]

_DATA = Path(__file__).resolve().parents[2] / "shared" / "data" / "plant"
_ALLOWED = {"SAPHSOLVE": (1e-4, 0.0, 15), "SAPHIRE": (6e-3, 0.0, 0)}  # share of the value, amount, and cut sets
_ALLOWED_OTHERS = (1e-5, 2e-16, 0)


def timed(work: Callable[..., T], *arguments: object) -> tuple[float, T]:
    start = sum(os.times()[:4])
    result = work(*arguments)
    return sum(os.times()[:4]) - start, result


def read(*paths: Path) -> PlantModel:
    return read_plant([(path.name, path.read_bytes()) for path in paths])


def expected(folder: Path) -> dict[tuple[str, str], list[Row]]:
    """By file and cutoff, which is empty for exact rows."""
    rows: dict[tuple[str, str], list[Row]] = {}
    with (folder / "expected.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            rows.setdefault((row["file"], row["cutoff"]), []).append(row)
    return rows


def misses(folder: Path, rows: list[Row]) -> Iterator[str]:
    """Says which of these rows, all of one file and cutoff, are off."""
    cutoff = float(rows[0]["cutoff"]) if rows[0]["cutoff"] else None
    try:
        plant = compile_plant(read(folder / rows[0]["file"]), cutoff=cutoff, tied={}, both=False)
    except InputError as error:
        yield f"{rows[0]['file']}: {error}"
        return
    for row in rows:
        share, amount, cut_sets = _ALLOWED.get(row["source"], _ALLOWED_OTHERS)
        figures, where = _figures(plant, row["sequence_or_gate"]), f"{row['file']}, {row['sequence_or_gate']}"
        given = row["unit"] == "given the initiating event"
        value = sum(float(each.value(plant.point, given_initiator=given)) for each in figures)
        if not figures or abs(value - float(row["value"])) > share * float(row["value"]) + amount:
            yield f"{where}: {value:.5e} in place of {row['value']}"
        if row["cut_sets"]:
            count = sum(each.cut_set_count() for each in figures)
            if abs(count - int(row["cut_sets"])) > cut_sets:
                yield f"{where}: {count} cut sets in place of {row['cut_sets']}"


def _figures(plant: CompiledPlant, name: str) -> list[Figure]:
    kind = "gate" if name == "top gate" else "sequence"
    figures = [each for each in plant.figures.values() if each.kind == kind]
    if name in ("top gate", "all sequences"):
        return figures
    return [each for each in figures if each.name == name.replace("/", ":")]


def check_rows(folder: Path) -> bool:
    count, off = 0, list[str]()
    for (file, cutoff), rows in expected(folder).items():
        seconds, found = timed(lambda rows: list(misses(folder, rows)), rows)
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
        verdict = f"{len(rows):4} rows {'OFF' if found else 'hold':4}"
        print(f"{file:36} {cutoff or 'exact':6} {verdict} {seconds:6.1f} s {memory:5} MB", flush=True)
        count, off = count + len(rows), off + found
    print(*off, f"{count} rows, {len(off)} misses", sep="\n")
    return not off


def time_files(folder: Path) -> None:
    for path in sorted((folder / "pwr").iterdir()):
        seconds, plant = timed(lambda path: compile_plant(read(path), cutoff=1e-12), path)
        figure = plant.figures["end-state:Core damage"]
        exact = f"exact {figure.exact.value(plant.point):.4e}" if figure.exact else "no exact figure"
        print(f"{path.name:24} {seconds:5.2f} s {figure.size:7} cut sets {figure.value(plant.point):.4e}  {exact}")


def time_plant(folder: Path) -> None:
    import scipy.sparse  # noqa: F401  # a worker has it already

    def step(what: str, work: Callable[[], T]) -> T:
        seconds, result = timed(work)
        print(f"{seconds:6.2f} s  {what}", flush=True)
        return result

    model = step("read", lambda: read(*sorted((folder / "pwr").iterdir())))
    tied = {name: 1.0 for name in model.basic_events if "-XHE-" in name}
    made = step(f"solve, with {len(tied)} events tied", lambda: compile_plant(model, cutoff=1e-12, tied=tied))
    content = step("store", lambda: storing.dump(made))
    plant = step(f"load {len(content) / 1e6:.1f} MB", lambda: storing.load(model, content))
    point, random = plant.point, np.random.default_rng(0)

    def drawn(names: Iterable[str], count: int) -> dict[str, np.ndarray]:
        return {name: np.minimum(point.events[name] * random.lognormal(-0.5, 1, count), 1) for name in names}

    figures = [each for each in plant.figures.values() if each.kind != "gate"]
    damage = plant.figures["end-state:Core damage"]
    assert isinstance(damage, CutSetFigure)
    states, samples = point.replacing(drawn(tied, 300)), point.replacing(drawn(model.basic_events, 2000))
    step(f"{len(figures)} figures in 300 states of the tied events", lambda: plant.evaluate(figures, states))
    step("core damage for 2,000 samples of all events", lambda: damage.value(samples))
    step("core damage with each event at 0 and at 1", lambda: damage.changes(point))
    step("the same in the 300 states", lambda: damage.changes(states))
    step("a page of the cut sets that hold an event", lambda: damage.search(point, ["HPI-XHE-XM-FAB"], start=500))
    own, exact = damage.convergence(point)[-1], sum(part.exact is not None for part in damage.parts.values())
    print(f"{own.value:.5e} from {own.cut_sets:,} cut sets; {damage.value(point):.5e} from all {damage.size:,} kept")
    print(f"{exact} of {len(damage.parts)} initiating events also have an exact figure")


def time_peer(folder: Path) -> None:
    path = folder / "aralia" / "edf9204.xml.gz"
    seconds, plant = timed(lambda: compile_plant(read(path), cutoff=5e-7, both=False))
    print(f"edf9204 at 5E-7: {seconds:.1f} s for {next(iter(plant.figures.values())).size:,} cut sets")
    if not shutil.which("scram"):
        print("SCRAM is not installed")
        return
    with tempfile.NamedTemporaryFile(suffix=".xml") as file:
        Path(file.name).write_bytes(decompress(path.read_bytes()))
        command = ["scram", file.name, "--bdd", "--mcub", "-l", "3", "--probability", "1"]
        seconds, _ = timed(lambda: subprocess.run(command, stdout=subprocess.DEVNULL, check=True))
    print(f"SCRAM, to order 3: {seconds:.1f} s, in which it also writes them")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path, default=_DATA)
    parser.add_argument("--only", choices=("rows", "files", "plant", "peer"))
    options = parser.parse_args()
    for name, part in (("files", time_files), ("plant", time_plant), ("peer", time_peer)):
        if options.only in (None, name):
            part(options.folder)
    if options.only in (None, "rows") and not check_rows(options.folder):
        sys.exit(1)


if __name__ == "__main__":
    main()
