"""What the speed benchmarks share: data like real arrays, clocks, and the tables of the manual."""

import json
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pfatools._core.files import write_text

TABLES = Path(__file__).parents[1] / "docs" / "_tables"


def noise(n: int, p: int, dtype: type = np.float64) -> np.ndarray:
    """Draw samples with the slowly decaying spectrum of expression data.

    Factor j explains a share of the variance proportional to 1 / j, tapered so that the last of 100
    fade into the noise, and all of them about two thirds. The columns come in blocks, so that
    making them does not set the peak memory.
    """
    rng, m = np.random.default_rng(0), min(n, 100)
    shares = np.linspace(1, 0, m, endpoint=False) ** 2 / np.arange(1, m + 1)
    factors = rng.standard_normal((n, m)) * np.sqrt(2 * shares / shares.sum())
    X = np.empty((n, p), dtype)
    for start in range(0, p, width := max(10**6 // n, 1)):
        block = X[:, start : start + width]
        block[:] = factors @ rng.laplace(0, 0.5**0.5, (m, block.shape[1]))
        block += rng.standard_normal(block.shape, dtype)
    return X


def effects(X: np.ndarray, kind: str) -> np.ndarray:
    """Draw differences between two equal groups of the samples of ``noise``.

    Sparse effects are in 5% of the features and one-sided ones in 20%, and both spread over about
    four standard errors. Dense ones spread over two, and are correlated as the noise is.
    """
    (n, p), rng = X.shape, np.random.default_rng(1)
    if kind == "dense":
        return rng.normal(0, 4 / n, n).astype(X.dtype) @ X
    sizes = rng.normal(0, 15 / np.sqrt(n), p)
    if kind == "sparse":
        return sizes * (np.arange(p) < p // 20)
    return abs(sizes) * (np.arange(p) < p // 5)


def expression(n: int, p: int) -> tuple[np.ndarray, np.ndarray]:
    """Draw two groups that differ by sparse effects."""
    X = noise(n, p)
    X[1::2] += effects(X, "sparse")
    return X, np.arange(n) % 2


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def peak_gigabytes() -> float:
    """Return this process's peak resident memory so far, with its imports and data."""
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9


def in_own_process(*arguments: object, env: dict[str, str] | None = None) -> Any:
    """Run the calling script with ``--measure``, and return the JSON that it prints last."""
    command = [sys.executable, sys.argv[0], "--measure", *map(str, arguments)]
    return json.loads(subprocess.check_output(command, env=env).splitlines()[-1])


class Targets:
    """Words each figure beside its limit, and remembers whether one was missed."""

    missed = False

    def at_most(self, value: float, limit: float, digits: int = 1) -> str:
        return self._judge(f"{value:.{digits}f}", value <= limit, f"above {limit:g}")

    def at_least(self, value: float, limit: float, digits: int = 1) -> str:
        return self._judge(f"{value:.{digits}f}", value >= limit, f"below {limit:g}")

    def _judge(self, figure: str, met: bool, miss: str) -> str:
        self.missed |= not met
        return figure if met else f"{figure} ({miss})"


def table(header: Sequence[str], rows: Sequence[Sequence[str]], name: str | None) -> None:
    """Print a Markdown table and, if it has a name, write it where the manual includes it."""
    rule = ["---", *["--:"] * (len(header) - 1)]
    text = "".join(f"| {' | '.join(row)} |\n" for row in (header, rule, *rows))
    print(text, flush=True)
    if name:
        write_text(TABLES / f"{name}.md", text)
