"""Turn a user's ``rng=`` into random streams. Only a Generator is advanced by its use."""

import copy

import numpy as np

from ..errors import InputError
from .types import Seed


def as_generator(rng: Seed) -> np.random.Generator:
    """Return the generator that ``rng`` stands for.

    A ``SeedSequence`` counts the children spawned from it, so it is copied: like a whole number,
    it then gives the same result however often it is used.
    """
    try:
        return np.random.default_rng(
            copy.deepcopy(rng) if isinstance(rng, np.random.SeedSequence) else rng
        )
    except (TypeError, ValueError):
        raise InputError(
            "rng must be a whole number of at least 0, a SeedSequence, a Generator or None, not "
            f"{rng!r}."
        ) from None
