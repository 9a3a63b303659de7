import numpy as np
import pytest

from pfatools._core.seeds import as_generator


def first_draws(generators):
    return [each.random() for each in generators]


def test_a_seed_sequence_acts_as_its_number_however_often_it_is_used():
    seed, expected = np.random.SeedSequence(1), first_draws(np.random.default_rng(1).spawn(3))
    for _ in range(2):
        assert first_draws(as_generator(seed).spawn(3)) == expected
    assert seed.n_children_spawned == 0


@pytest.mark.parametrize("rng", [-1, 0.5, "zero"])
def test_a_bad_seed_is_named(rng):
    with pytest.raises(ValueError, match="rng must be"):
        as_generator(rng)
