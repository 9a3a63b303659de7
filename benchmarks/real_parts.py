"""What the benchmarks on real data share: their options, stored parts, tables and targets."""

import argparse
import re
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path

import measuring
import pandas as pd

from pfatools._core.files import write_text
from pfatools._core.parallel import parallel_map
from pfatools.errors import PFAWarning

Row = dict[str, object]


class Run:
    """One run of a benchmark. The peers' results are computed once, and ours every time."""

    def __init__(self, name: str, parser: argparse.ArgumentParser) -> None:
        add = parser.add_argument
        add("data", type=Path, help="the folder of public data sets")
        add("--store", type=Path, default=Path.home() / ".cache" / "pfatools-benchmarks")
        add("--jobs", type=int, default=-1)
        add("--share", type=float, default=1.0, help="of our rounds; under 1, write no tables")
        add("--reuse", action="store_true", help="report our stored rounds, where there are any")
        self.name, self.args, self.missed = name, parser.parse_args(), False
        self.whole = self.args.share >= 1
        self.args.store.mkdir(parents=True, exist_ok=True)

    def rounds(self, full: int) -> int:
        return max(round(full * self.args.share), 1)

    def cells(self, work: Callable[..., list[Row]], cells: Iterable[tuple]) -> pd.DataFrame:
        """Return the rows of ``work(*cell)`` for all the cells, from all the workers."""

        def quietly(cell: tuple) -> list[Row]:
            with warnings.catch_warnings(action="ignore", category=PFAWarning):
                return work(*cell)

        found = parallel_map(quietly, cells, n_jobs=self.args.jobs, unit="cell")
        return pd.DataFrame(row for rows in found for row in rows)

    def ours(self, part: str, make: Callable[[], pd.DataFrame]) -> pd.DataFrame:
        """Make our rows and store them, unless the stored ones are to be reused."""
        file = self.args.store / f"{self.name}_{part}_{self.args.share:g}.csv"
        if not (self.args.reuse and file.exists()):
            write_text(file, make().to_csv(index=False))
        return pd.read_csv(file)

    def theirs(self, work: Callable[..., list[Row]], cells: Iterable[tuple]) -> pd.DataFrame:
        """Return the peers' rows. Each cell is stored as it ends, under its words."""
        folder = self.args.store / f"{self.name}_{work.__name__}"
        folder.mkdir(exist_ok=True)

        def stored(*cell: object) -> list[Row]:
            words = " ".join(part for part in cell if isinstance(part, str))
            if not (file := folder / (re.sub(r"\W+", "_", words) + ".csv")).exists():
                write_text(file, pd.DataFrame(work(*cell)).to_csv(index=False))
            return pd.read_csv(file).to_dict("records")

        return self.cells(stored, cells)

    def table(self, name: str, table: pd.DataFrame, heading: str) -> None:
        flat = table.fillna("").rename_axis(heading).reset_index().astype(str)
        file = f"{self.name}_{name}" if self.whole else None
        measuring.table(list(flat.columns), flat.to_numpy().tolist(), file)

    def target(self, name: str, found: float | pd.Series, side: str, limit: float) -> None:
        """Print a figure, or the worst of several, as met or missed. NaN is a miss."""
        sign = {"at most": 1, "at least": -1}[side]
        if isinstance(found, pd.Series):
            worst = (sign * found).fillna(float("inf")).idxmax()
            name, found = f"{name} (worst: {worst})", found[worst]
        met = sign * found <= sign * limit
        self.missed |= not met
        print(f"{'met   ' if met else 'MISSED'} {name}: {found:.3f}, {side} {limit:g}", flush=True)
