"""A result as arrays over its tested features: all that the rest of the package may use of it."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._core.checks import check_number
from .._core.tails import critical_value
from .._core.types import FloatArray, IntArray, Seed
from .._intake.labels import Labels
from ..fdp._rivals.baselines import all_qvalues
from . import cautions
from .analysis import Analysis
from .bound import Bound
from .estimates import Estimates
from .fitted_posterior import FittedPosterior

N_RESAMPLES = 159


def tail_of_level(level: float) -> float:
    """Return the chance beyond each end of an interval."""
    return (1 - check_number(level, "level", 0, 1, strict=True)) / 2


def tail_of_probability(probability: float) -> float:
    """Return the chance beyond an upper bound."""
    return 1 - check_number(probability, "probability", 0.5, 1, strict=True)


class Internals:
    """What a ``Result`` holds and computes, before the user's labels are put back on."""

    def __init__(
        self,
        analysis: Analysis,
        labels: Labels,
        settings: dict[str, Any],
        saved_fdr: FloatArray | None,
    ) -> None:
        self.analysis, self.labels, self.data = analysis, labels, analysis.data
        #: What the intake recorded. ``Result.settings`` adds the analysis's options.
        self.settings = settings
        self.estimates = Estimates(analysis, saved_fdr)

    @cached_property
    def posterior(self) -> FittedPosterior:
        """The list's model in the data's units."""
        return FittedPosterior(self.estimates.posterior, self.labels)

    @cached_property
    def bound(self) -> Bound:
        """The post hoc bound, with the calibrations made so far."""
        return Bound(self.analysis)

    def choose(
        self,
        fdp: float,
        probability: float | None = None,
        rng: Seed = None,
        n_resamples: int = N_RESAMPLES,
        minimum: float | None = None,
    ) -> tuple[IntArray, FloatArray]:
        """Return the positions that ``select`` lists, and the lowest target for each."""
        target = check_number(fdp, "fdp", 0, 1)
        tail = None if probability is None else tail_of_probability(probability)
        return self.estimates.posterior.claims(minimum).choose(target, tail, n_resamples, rng)

    def table(self, columns: dict[str, Any], names: pd.Index) -> pd.DataFrame:
        """Return a table of features that carries the direction of its effects."""
        table = pd.DataFrame(columns, names)
        table.attrs["tested"] = self.settings["tested"]
        return table

    @property
    def notes(self) -> list[str]:
        """What a reader of the results should know about the data and the fit."""
        notes: list[str | None] = [*self.analysis.notes]
        if data := self.data:
            notes.append(cautions.many_factors(self.analysis.n_factors, data.design.dof))
            options = self.analysis.options
            if (
                not options.moderated
                and options.statistic == "t"
                and len(self.analysis.statistics) > 2
            ):
                notes.append(cautions.few_samples(data.design.dof))
        return [note for note in notes if note]

    def columns(self, paper: bool = True) -> dict[str, FloatArray]:
        """Return the table's columns, with or without the one that needs POET."""
        analysis = self.analysis
        columns = self.effects() | {"statistic": analysis.statistics, "pvalue": analysis.pvalues}
        if paper:
            columns["factor_adjusted_pvalue"] = self.estimates.paper.adjusted_quietly.pvalues
        columns["corrected_pvalue"] = self.estimates.procedure("corrected", True).pvalues
        columns |= all_qvalues(analysis.pvalues)
        return columns | self._precision() | {"local_fdr": self.estimates.posterior.local_fdr}

    def posterior_columns(self, rows: IntArray | slice) -> dict[str, FloatArray]:
        """Return the posterior effects' columns for some of the tested features."""
        return self.posterior._columns(rows)

    def effects(self) -> dict[str, FloatArray]:
        """Return the estimated effects under their columns' names; none without data."""
        if (data := self.data) is None:
            return {}
        if data.design.n_contrasts == 1:
            return {"effect": data.effects}
        named = zip(data.design.contrast_names, data.effects.T, strict=True)
        return {f"effect[{name}]": effects for name, effects in named}

    def _precision(self) -> dict[str, FloatArray]:
        """Return the standard errors, the 95% intervals, the means and any own dof."""
        analysis, data, columns = self.analysis, self.data, {}
        if data is None:
            return {}
        if analysis.n_contrasts == 1:
            errors, dof = data.errors / analysis.inflation, analysis.test_dof
            if isinstance(dof, np.ndarray):
                dofs, kinds = np.unique(dof, return_inverse=True)
                reach = errors * critical_value(np.array(0.05), dofs, "two-sided")[kinds]
            else:
                reach = errors * critical_value(np.array(0.05), dof, "two-sided")
            low, high = data.effects - reach, data.effects + reach
            columns = {"standard_error": errors, "low": low, "high": high}
        columns["mean"] = data.means
        if self.settings.get("missing") == "keep" or np.ndim(data.dof):
            columns["dof"] = np.full(len(self.analysis.statistics), data.dof, dtype=np.float64)
        return columns


class HasInternals:
    """The state of a ``Result``, which its groups of methods share."""

    def __init__(
        self,
        analysis: Analysis,
        labels: Labels,
        settings: dict[str, Any],
        saved_fdr: FloatArray | None = None,
    ) -> None:
        self._internals = Internals(analysis, labels, settings, saved_fdr)


def internals(result: HasInternals) -> Internals:
    """Return a result's internals."""
    return result._internals
