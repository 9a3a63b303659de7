"""One round: apply every method to one data set, and score the answers."""

import dataclasses
import warnings
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import partial
from numbers import Integral
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._core.checks import as_thresholds, check_integer, warn
from .._core.seeds import as_generator
from .._core.threads import recorded_warnings
from .._core.types import Seed
from ..errors import InputError
from ._answer import Answer, read_answer
from ._methods import Function, Method, answer, fit_for, least_sizes, needs_fit, share_fit
from ._model import Draw
from ._observed import Observed
from ._settings import COLUMNS, Setting
from ._truth import true_nulls

Row: TypeAlias = dict[str, Any]
#: One finished round, as it is stored: its setting's number, its own, and a row for each method.
Record: TypeAlias = dict[str, Any]


class Contest:
    """The methods of a study, and the thresholds at which each is asked."""

    def __init__(self, methods: dict[str, Method | Function], t: ArrayLike) -> None:
        values = np.atleast_1d(as_thresholds(t))
        if values.ndim != 1 or not 0 < len(values) == len(np.unique(values)):
            raise InputError("t must be one threshold, or a list of different ones.")
        self.methods, self.thresholds = methods, values.tolist()
        fitted = {
            label: m for label, m in methods.items() if isinstance(m, Method) and needs_fit(m)
        }
        #: For each method that needs a fit, the first method with the same one.
        self._fit_keys = {
            label: next(first for first, other in fitted.items() if share_fit(method, other))
            for label, method in fitted.items()
        }

    def run(
        self, draw: Observed, score: Callable[[Answer], Row], taken: Collection[str]
    ) -> list[Row]:
        """Return a row for each method and threshold. A method's error is recorded, not raised."""

        def apply(method: Method | Function, t: float, result: Any) -> Row:
            if isinstance(method, Method):
                read = read_answer(answer(method, draw, t, result), draw, t, taken)
                read = read._replace(**least_sizes(method, result))
            else:
                read = read_answer(method(_copy(draw), t), draw, t, taken)
            return score(read) | read.numbers

        fits: dict[str | None, _Attempt] = {None: _Attempt()}
        rows = []
        for label, method in self.methods.items():
            if (key := self._fit_keys.get(label)) not in fits:
                fits[key] = _attempt(fit_for, method, draw)
            fitted = fits[key]
            for t in self.thresholds:
                scored = _Attempt() if fitted.failure else _attempt(apply, method, t, fitted.value)
                row = {"t": t, "method": label, **(scored.value or {})}
                if failure := fitted.failure or scored.failure:
                    row["failure"] = failure
                if raised := dict.fromkeys(fitted.warnings + scored.warnings):
                    row["warning"] = " | ".join(raised)
                rows.append(row)
        return rows


class Plan(NamedTuple):
    """What all the batches of one structure have in common."""

    settings: dict[int, Setting]
    contest: Contest
    seed: int


class Batch(NamedTuple):
    """Rounds that share a population, which is then built once. Each is (setting, round)."""

    plan: Plan
    population: int
    rounds: list[tuple[int, int]]


def run_batch(batch: Batch) -> list[Record]:
    """Run a batch. A method's error is recorded; an error in a setting is raised."""
    plan, number, rounds = batch
    population = plan.settings[rounds[0][0]].population(plan.seed, number)
    records = []
    for index, round_number in rounds:
        setting = plan.settings[index]
        draw = setting.draw(population, plan.seed, round_number)
        rows = plan.contest.run(draw, partial(_score, draw), (*COLUMNS, *setting.labels))
        records.append(
            {"setting": index, "round": round_number, "population": number, "rows": rows}
        )
    return records


def _score(draw: Draw, answer: Answer) -> Row:
    """Set a list beside the truth. A feature is false if the claim that is made of it is."""
    rejected = answer.rejected
    real = ~true_nulls(draw.means, answer.alternative) & (np.abs(draw.means) > answer.minimum)
    right = real if answer.effects is None else real & (answer.effects * draw.means > 0)
    total, found = int(rejected.sum()), int((rejected & right).sum())
    false = int((rejected & ~(right & (np.abs(draw.noncentrality) > answer.negligible))).sum())
    row = {
        "truth": false / max(total, 1),
        "rejections": total,
        "false_discoveries": false,
        "fnp": int((~rejected & real).sum()) / max(len(rejected) - total, 1),
    }
    return row | ({"power": found / int(real.sum())} if real.any() else {})


class _Attempt(NamedTuple):
    value: Any = None
    failure: str | None = None
    warnings: tuple[str, ...] = ()


def _attempt(function: Callable[..., Any], *arguments: Any) -> _Attempt:
    with recorded_warnings() as caught:
        warnings.simplefilter("ignore", ResourceWarning)
        try:
            value, failure = function(*arguments), None
        except Exception as error:
            value, failure = None, f"{type(error).__name__}: {error}"
    return _Attempt(value, failure, tuple(f"{w.category.__name__}: {w.message}" for w in caught))


def _copy(draw: Any) -> Any:
    """Give a user's function arrays of its own, so that it cannot change what the others see."""
    parts = {field.name: getattr(draw, field.name) for field in dataclasses.fields(draw)}
    copies = {name: v.copy() for name, v in parts.items() if isinstance(v, np.ndarray | dict)}
    return dataclasses.replace(draw, **copies)


def seed_of(rng: Seed) -> int:
    """Return the whole number from which all of a study's rounds are seeded."""
    if isinstance(rng, Integral):
        return check_integer(rng, "rng")
    return int(as_generator(rng).integers(2**53))


def as_rows(rows: Iterable[Row], columns: Sequence[str]) -> pd.DataFrame:
    """Make a table with these columns, then the methods' further numbers, and last the power."""
    table = pd.DataFrame(rows)
    further = sorted((name for name in table if name not in columns), key=lambda n: n == "power")
    table = table.reindex(columns=[*columns, *further])
    kinds = dict.fromkeys(table, "float64")
    kinds |= {name: "int64" for name in ("n", "round", "population") if name in columns}
    return table.astype(kinds | dict.fromkeys(("method", "failure", "warning"), "object"))


def report(rows: pd.DataFrame) -> None:
    """Warn once for each method that failed, and once for each that warned."""
    for column, verb in (("failure", "failed"), ("warning", "warned")):
        for method, messages in rows.groupby("method", sort=False)[column]:
            if len(found := messages.dropna()):
                warn(
                    f"The method {method!r} {verb} in {len(found):,} of {len(messages):,} rows; "
                    f"see the column {column!r}. The first: {found.iloc[0]}"
                )
