"""``run_study``: settings x methods x rounds, to tidy rows."""

import os
from collections import defaultdict
from collections.abc import Collection, Generator, Mapping, Sequence
from contextlib import ExitStack, closing
from itertools import chain, product
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from .._core.checks import check_integer
from .._core.parallel import count_workers, stream
from .._core.progress import progress
from .._core.types import Seed
from ..errors import InputError
from ._dask import stream_on_cluster
from ._methods import label_methods
from ._resuming import disagreeing, explanation, identity, in_doubt, same_origin
from ._rounds import Batch, Contest, Plan, Record, report, run_batch, seed_of
from ._settings import Setting, expand
from ._store import Store, to_frame

_LARGEST_BATCH = 75
_BATCHES_WANTED = 40


def run_study(
    settings: Mapping[str, Any] | Sequence[Mapping[str, Any]],
    methods: Any = "pfa",
    *,
    rounds: int = 500,
    t: ArrayLike = 0.01,
    populations: int = 20,
    rng: Seed = None,
    path: str | os.PathLike[str] | None = None,
    n_jobs: int | None = 1,
    client: Any = None,
    batch_size: int | None = None,
    recheck: bool = True,
) -> pd.DataFrame:
    """Apply every method to the same simulated data sets, and record each beside the truth.

    A round's data depend only on the seed, the setting's labels and the round's number: not on
    the workers, the methods, the other settings or the number of rounds.

    Parameters
    ----------
    settings : mapping or list of mappings
        A grid, or several. Lists are crossed; a dict gives labelled values; a tuple is one
        value. ``"n"`` and ``"model"`` are required. A model is a number or name for
        :func:`model`, a :class:`Model`, or a function that makes one from ``rng`` and the other
        keys. The keys of :meth:`Model.with_signals` apply to all three. ``"effects"`` goes to
        :meth:`Model.with_effects`, or to the function.
    methods : method, list of methods, or mapping from labels to methods
        A method is a name, a :class:`Method`, or a function of ``(draw, t)``. A function returns
        its estimate of the FDP among ``draw.pvalues <= t``; or its list, as a mask, positions or
        a table from ``select``; or a mapping with ``"estimate"``, the list as ``"rejected"``, or
        both. The mapping may add ``"alternative"`` for one-sided tests, ``"effects"`` (one for
        each feature, so that a wrong sign is false), ``"scores"`` (the largest ranks first, for
        :func:`holdout`) and further numbers.
    rounds : int, default 500
        Data sets for each setting.
    t : float or array_like, default 0.01
        Thresholds for the p-values. They share each fit.
    populations : int, default 20
        The rounds cycle through this many draws of each model, so that a result does not hang on
        one set of loadings. A :class:`Model` that is passed in is the only population.
    rng : int, Generator or None
        The seed. With ``None``, a stored study keeps its own. It is in ``rows.attrs["seed"]``.
    path : path-like, optional
        Save to this JSON Lines file as rounds finish, and resume from it if it exists.
    n_jobs : int, default 1
        Local processes, each with one BLAS thread; -1 for one on each core.
    client : dask.distributed.Client or str, optional
        Run on this cluster, or on the scheduler at this address.
    batch_size : int, optional
        Rounds that a worker runs between saves; by default up to 75. Lower it for slow methods.
    recheck : bool, default True
        Nothing can tell whether a function of yours, or anything that it uses, has changed. So a
        study that resumes first runs its stored rounds again, and is refused if they disagree.
        ``False`` is your word that all your functions and estimators are as they were.

    Returns
    -------
    DataFrame
        One row for each setting, round, method and threshold. After the settings come ``t``,
        ``method``, ``round``, ``population``, ``estimate``, ``truth`` (the realized FDP),
        ``rejections``, ``false_discoveries``, ``fnp`` (the share of signals among the tests not
        rejected), ``n_factors``, ``failure``, ``warning``, the methods' further numbers, and
        ``power`` (the share of the signals found) where there are signals. A method that raises
        has its message in ``failure``, and no numbers.

    See Also
    --------
    summarize : Averages the rows.
    read_study : Reads a saved study.
    holdout : Judges the same methods on a real study.

    Examples
    --------
    >>> from pfatools.simulation import run_study, summarize
    >>> grid = {"model": 1, "p": 200, "n": [40, 80]}
    >>> rows = run_study(grid, ["pfa", "independence"], rounds=10, rng=0)
    >>> summarize(rows)[["n", "method", "rounds", "failures"]]
        n        method  rounds  failures
    0  40           pfa      10         0
    1  40  independence      10         0
    2  80           pfa      10         0
    3  80  independence      10         0
    """
    cells, labelled = expand(settings), label_methods(methods)
    thresholds = Contest(labelled, t).thresholds
    rounds = check_integer(rounds, "rounds", 1)
    populations = check_integer(populations, "populations", 1)
    if batch_size is not None:
        batch_size = check_integer(batch_size, "batch_size", 1)
    if count_workers(n_jobs) != 1 and client is not None:
        raise InputError("Give n_jobs for local workers or client for a cluster, not both.")

    def run(
        chosen: Collection[str], places: Collection[tuple[int, int]], description: str
    ) -> Generator[list[Record], None, None]:
        plans = _plans(cells, Contest({label: labelled[label] for label in chosen}, t), seed)
        batches = _batches(plans, rounds, populations, places, batch_size)
        if client is None:
            finished = stream(run_batch, batches, n_jobs=n_jobs, ordered=False)
        else:
            finished = stream_on_cluster(client, batches)
        with closing(finished), progress(None, description, total=len(places), unit="round") as bar:
            for batch in finished:
                yield batch
                bar.update(len(batch))

    with ExitStack() as stack:
        store = None if path is None else stack.enter_context(closing(Store(path)))
        done = store.records if store else {}
        seed = store.header["seed"] if store and done and rng is None else seed_of(rng)
        header = {"seed": seed, "settings": [cell.labels for cell in cells]}
        if store:
            header |= {"rounds": rounds, "populations": populations, "t": thresholds}
            header |= identity(cells, labelled)
            store.begin(header)
        if store and done and (doubted := in_doubt(store.header, done.values(), header, recheck)):
            again = stack.enter_context(closing(run(doubted, done, "Checking the stored rounds")))
            for fresh in chain.from_iterable(again):
                stored = done[fresh["setting"], fresh["round"]]
                if changed := disagreeing(stored, fresh):
                    reason = explanation(store.header, header, changed)
                    raise InputError(f"{store.path} cannot be resumed: {reason}")
                if len(doubted) == len(labelled):  # An older release's rows gain their power.
                    pairs = zip(stored["rows"], fresh["rows"], strict=True)
                    stored["rows"] = [new | old for old, new in pairs]
        records = list(done.values())
        left = set(product(range(len(cells)), range(rounds))) - done.keys()
        for batch in stack.enter_context(closing(run(labelled, left, "Simulating"))):
            if store:
                mark = {} if same_origin(store.header, header) else {"other_origin": True}
                store.append(record | mark for record in batch)
            records += batch
    rows = to_frame(header, records)
    report(rows)
    return rows


def _plans(cells: list[Setting], contest: Contest, seed: int) -> list[Plan]:
    by_structure: dict[str, dict[int, Setting]] = defaultdict(dict)
    for index, cell in enumerate(cells):
        by_structure[cell.structure][index] = cell
    return [Plan(shared, contest, seed) for shared in by_structure.values()]


def _batches(
    plans: list[Plan],
    rounds: int,
    populations: int,
    wanted: Collection[tuple[int, int]],
    size: int | None,
) -> list[Batch]:
    """Split the wanted rounds. Every setting comes early, so that a bad one fails at once."""
    if size is None:
        size = min(max(len(wanted) // _BATCHES_WANTED, 1), _LARGEST_BATCH)
    batches = []
    for plan in plans:
        count = 1 if next(iter(plan.settings.values())).is_fixed else min(populations, rounds)
        for population in range(count):
            places = [(i, r) for r in range(population, rounds, count) for i in plan.settings]
            missing = [place for place in places if place in wanted]
            for start in range(0, len(missing), size):
                batches.append(Batch(plan, population, missing[start : start + size]))
    return sorted(batches, key=lambda batch: batch.rounds[0][1])
