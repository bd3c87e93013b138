"""Claim files: a million claims read, and their ruin curve computed, with time and memory in step with the rows."""

import tempfile
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas

import ruinedu as ru
from benchmarks.timing import best_time, report

ROWS = 1_000_000
CAPITALS = np.linspace(0, 500_000, 1000)


def write_claims(path: Path, rows: int, untidy: bool = False) -> Path:
    """Write lognormal claims over ten years: as a program would, or as a German spreadsheet would."""
    rng = np.random.default_rng(1)
    days = np.datetime64("2014-01-01") + np.sort(rng.integers(3652, size=rows))
    amounts = rng.lognormal(8, 1.2, rows).round(2) + 0.01
    pairs = zip(days.tolist(), amounts.tolist(), strict=True)
    if untidy:
        swap = str.maketrans(",.", ".,")
        lines = [f"{day.day}.{day.month}.{day.year};{f'{x:,.2f}'.translate(swap)} €" for day, x in pairs]
        total = f"{amounts.sum():,.2f}".translate(swap)
        path.write_text("\n".join(["Schäden", "", "Datum;Betrag", *lines, f"Summe;{total} €"]), encoding="cp1252")
    else:
        path.write_text("\n".join(["Date,Amount", *(f"{day},{x:.2f}" for day, x in pairs)]), encoding="utf-8")
    return path


def ruin_curve(path: Path) -> object:
    return ru.ruin_probability(ru.read_claims(path).model(loading=0.1), CAPITALS)


def peak_memory(work: Callable[[], object]) -> int:
    """Bytes held at once, by Python and NumPy."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        small, large = (write_claims(Path(folder, f"{rows}.csv"), rows) for rows in (ROWS // 10, ROWS))
        untidy = write_claims(Path(folder, "untidy.csv"), ROWS, untidy=True)

        reading = best_time(partial(ru.read_claims, large), 2)
        peer = best_time(partial(pandas.read_csv, large, parse_dates=["Date"]), 2)
        report("Read a million claims", f"{reading:.1f} s, {reading / peer:.1f}× `pandas.read_csv` told the layout")
        seconds = best_time(partial(ru.read_claims, untidy, skip=[ROWS + 4]), 1)
        report("The same with a title, decimal commas and € signs", f"{seconds:.1f} s")

        few, many = (best_time(partial(ruin_curve, path), 2) for path in (small, large))
        report("Read them and find ψ at 1,000 capitals", f"{many:.1f} s", "seconds", many < 10)
        report("Time, for ten times the rows", f"{many / few:.1f}×", "linear", many / few < 13)
        few, many = (peak_memory(partial(ruin_curve, path)) for path in (small, large))
        report("Memory, for ten times the rows", f"{many / few:.1f}× ({many / 1e6:.0f} MB)", "linear", many / few < 13)

        for history in (ru.read_claims(ru.example_claims_file()), ru.read_claims(large)):
            seconds = best_time(partial(ru.bootstrap_ruin, history, 200_000, loading=0.2, seed=1), 1)
            report(f"Bootstrap ψ(u) from {len(history):,} claims, 1,000 resamples", f"{seconds:.1f} s")


if __name__ == "__main__":
    main()
