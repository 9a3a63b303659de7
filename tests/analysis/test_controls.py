"""``confounded`` and ``controls`` reach the analysis, whichever way they are given."""

import numpy as np
import pandas as pd
import pytest

import pfatools as pfa
from pfatools.errors import InputError, PFAWarning

X = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 40))).add_prefix("g")
MASK = np.isin(np.arange(40), [3, 5, 8])


@pytest.mark.parametrize(
    "controls", [["g8", "g3", "g5"], [3, 5, 8], MASK, pd.Series(MASK, X.columns)[::-1]]
)
def test_controls_are_a_mask_of_the_tested_features(controls):
    with pytest.warns(PFAWarning, match="set aside"):
        result = pfa.fit(X.assign(g0=1.0, g5=1.0), controls=controls, confounded=True)
    for fitted in (result, result.with_factors(2)):
        assert list(fitted._internals.labels.names(fitted._internals.analysis.controls)) == [
            "g3",
            "g8",
        ]
        assert (fitted.settings["confounded"], fitted.settings["n_controls"]) == (True, 2)


def test_the_other_fits_take_them():
    given = pfa.fit_statistics(X.iloc[0], np.eye(40), controls=[3, 5, 8], confounded=True)
    marginal = pfa.fit_marginal(X, X.sum(axis=1), noise_sd=1, controls=MASK, confounded=True)
    for result in (given, marginal, given.with_factors(1)):
        np.testing.assert_array_equal(result._internals.analysis.controls, MASK)
        assert result._internals.analysis.options.confounded


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"controls": ["g99"]}, "no feature 'g99'"),
        ({"controls": [40]}, "no feature 40"),
        ({"controls": []}, "none of the tested"),
        ({"controls": np.ones(40, bool)}, "every tested"),
        ({"controls": MASK[1:]}, "39 values"),
        ({"confounded": "no"}, "True or False"),
    ],
)
def test_bad_values_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        pfa.fit(X, **options)
