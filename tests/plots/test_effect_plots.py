"""The plots of effects show the numbers of the tables."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pfatools as pfa

rng = np.random.default_rng(0)
X = pd.DataFrame(rng.normal(size=(30, 200))).add_prefix("$g")
X.iloc[:, :30] += rng.normal(0, 1.5, 30)


@pytest.fixture(scope="module")
def result():
    return pfa.fit(X)


def ends(lines):
    return np.array(lines.get_segments())[:, :, 0]


def test_the_largest_effects_are_drawn_raw_and_shrunken(result):
    ax = pfa.plots.effects(result, top=8)
    ax.figure.canvas.draw()
    table = result.select().sort_values("posterior_effect", key=abs, ascending=False)[:8]
    assert [label.get_text() for label in ax.get_yticklabels()] == ["\\" + n for n in table.index]
    raw_lines, raw, lines, shrunken = ax.collections
    np.testing.assert_allclose(raw.get_offsets()[:, 0], table["effect"])
    expected = stats.ttest_1samp(X[table.index], 0).confidence_interval(0.9)
    np.testing.assert_allclose(ends(raw_lines).T, expected)
    np.testing.assert_allclose(shrunken.get_offsets()[:, 0], table["posterior_effect"])
    np.testing.assert_allclose(ends(lines), table[["posterior_low", "posterior_high"]])


@pytest.mark.parametrize("minimum", [2, 50])
def test_features_beyond_a_short_list_are_marked_as_not_selected(result, minimum):
    count = len(result.select(minimum=minimum))
    marks = {c.get_label(): c for c in pfa.plots.effects(result, minimum=minimum).collections}
    assert len(marks["Not selected"].get_offsets()) == 20 - count
    assert ("Shrunken" in marks) == (count > 0)


@pytest.mark.parametrize(
    ("options", "lines"),
    [
        ({}, [-1, 1]),
        ({"alternative": "less"}, [-1]),
        ({"alternative": "greater", "null_value": 0.25}, [1.25]),
    ],
)
def test_the_volcano_marks_the_minimum_and_its_list(options, lines):
    result = pfa.fit(X, **options)
    ax = pfa.plots.volcano(result, minimum=1)
    assert [line.get_xdata()[0] for line in ax.lines] == lines
    chosen = result.select(minimum=1)
    assert len(chosen) > 0
    np.testing.assert_allclose(ax.collections[1].get_offsets()[:, 0], chosen["effect"])


def test_the_curve_follows_the_minimum(result):
    (line,) = result.plot(minimum=1, top=40).lines
    chances = result.select(1.0, minimum=1)["local_fdr"][:40]
    np.testing.assert_allclose(line.get_ydata(), chances.expanding().mean())
    with pytest.raises(ValueError, match="recommended=True"):
        result.plot(minimum=1, method="pfa")


def test_an_f_test_has_no_plot_of_effects():
    result = pfa.fit(X, groups=["a", "b", "c"] * 10)
    with pytest.raises(ValueError, match="no single effect"):
        pfa.plots.effects(result)
    assert len(pfa.plots.overview(result).axes) == 4


def test_given_statistics_are_drawn_in_their_own_units():
    z = np.append(np.linspace(4, 8, 10), np.random.default_rng(0).normal(size=90))
    ax = pfa.plots.overview(pfa.fit_statistics(z, np.eye(100))).axes[4]
    np.testing.assert_allclose(ends(ax.collections[0])[0], 8 + stats.norm.ppf([0.05, 0.95]))
