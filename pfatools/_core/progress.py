"""Progress bars that appear only on long work, and only where a person is watching."""

import sys
from collections.abc import Iterable
from typing import Any

from .threads import filtered_warnings

_QUIET_SECONDS = 2.0


def progress(
    items: Iterable[Any] | None, description: str, *, total: int | None = None, unit: str = "it"
) -> Any:
    """Wrap ``items`` in a tqdm bar; with ``items=None``, return a bar to ``update`` by hand."""
    with filtered_warnings():  # that a notebook has no widgets
        from tqdm.auto import tqdm

    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    return tqdm(
        items,
        desc=description,
        total=total,
        unit=unit,
        delay=_QUIET_SECONDS,
        leave=False,
        disable=not watched,
    )
