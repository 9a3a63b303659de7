"""The outcome of a diagnosis."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from .._core.checks import listing
from .._core.files import write_text
from ..rates import RateFit
from ._advice import Step
from ._check import Check, Verdict
from ._limits import Limits
from ._summary import HEADLINES, summarize
from ._theory.budget import Budget

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(eq=False, repr=False)
class Report(Mapping[str, Check]):
    """What :func:`diagnose` returns: a mapping from names, such as ``"C0"``, to checks.

    A check that does not apply to the fit, such as ``"equal_covariance"`` for one sample, is
    absent. A notebook shows the report as a table.

    Attributes
    ----------
    estimates : pandas.DataFrame
        For each method: its ``fdp``, its expected ``error`` with an interval from ``low`` to
        ``high``, and its ``verdict``.
    advice : str
        What to do next. It answers every objection.
    next_step : Step or None
        That step for a program; ``None`` if the estimate is trusted or nothing helps.
    rates : pandas.DataFrame
        The slope of each log error in log n and in log p, with its interval, beside the slopes
        that Theorems 1 to 4 give. Empty if none was traced.
    rate_fits : dict of (str, str) to pfatools.rates.RateFit
        The traces behind ``rates``, under the same keys, such as ``("subspace", "n")``.
    budget : Budget or None
        Where the error of the paper's estimate comes from. It is ``None`` for another estimate,
        and with no rejections or too few samples.
    notes : list of str
        Which estimator was refitted or stood in, and what was left out.
    settings : dict
        What was diagnosed, as plain values that JSON can hold.
    limits : Limits
        The limits behind the verdicts.
    """

    _checks: dict[str, Check]
    _verdict: Verdict
    estimates: pd.DataFrame
    next_step: Step | None
    advice: str
    settings: dict[str, Any]
    limits: Limits
    rates: pd.DataFrame
    rate_fits: dict[tuple[str, str], RateFit]
    budget: Budget | None
    notes: list[str]

    def __getitem__(self, name: str) -> Check:
        if name not in self._checks:
            raise KeyError(f"This report has no check {name!r}. It has {listing(self, 20)}.")
        return self._checks[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._checks)

    def __len__(self) -> int:
        return len(self._checks)

    @property
    def verdict(self) -> Verdict:
        """Whether to trust the estimate, by its expected error and by what that error omits."""
        return self._verdict

    @property
    def trusted(self) -> bool:
        """Whether the expected error is small, and nothing that it omits raises a doubt."""
        return self.verdict == "supported"

    def summary(self) -> str:
        """Return one screen of text, which leads with whether to trust the estimate and why."""
        return _Text(summarize(self))

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each check.

        Returns
        -------
        pandas.DataFrame
            With columns ``title``, ``value``, ``low``, ``high``, ``exponent``, ``verdict`` and
            ``explanation``.
        """
        rows = [
            (c.title, c.value, *c.interval, c.exponent, c.verdict, c.explanation)
            for c in self.values()
        ]
        columns = ["title", "value", "low", "high", "exponent", "verdict", "explanation"]
        return pd.DataFrame(rows, pd.Index(list(self), name="check"), columns).astype(
            {"exponent": float}
        )

    def plot(self) -> "Figure":
        """Draw the errors of the estimates and the few checks that matter.

        ``Check.plot`` draws any other check.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from ..plots._diagnostics import plot_report

        return plot_report(self)

    def to_html(self, path: str | os.PathLike[str] | None = None) -> str:
        """Make one self-contained page, with no scripts and no links to other files.

        Parameters
        ----------
        path : path-like, optional
            Where to write it. An existing file is replaced only once the page is complete.

        Returns
        -------
        str
            The page.
        """
        from .._html.report import render_page

        page = _Page(render_page(self))
        if path is not None:
            write_text(path, page)
        return page

    def _repr_html_(self) -> str:
        from .._html.report import render_fragment

        return render_fragment(self)

    def __repr__(self) -> str:
        return f"<Report of {len(self)} checks: {HEADLINES[self.verdict]}>"

    def __str__(self) -> str:
        return str(self.summary())


class _Text(str):
    """A string that a prompt shows as it would be printed."""

    def __repr__(self) -> str:
        return str(self)


class _Page(str):
    """Keeps a prompt or a notebook from echoing the whole page after ``to_html(path)``."""

    def __repr__(self) -> str:
        return f"<HTML page of {len(self):,} characters>"
