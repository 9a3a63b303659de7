import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import pfatools as pfa
from pfatools._cli import main


@pytest.fixture
def result(reference):
    return pfa.fit(reference.X)


def test_a_line_for_each_number_of_factors(reference, result):
    ax = plt.subplots()[1]
    assert result.plot(ax, n_factors=[1, 4], quantity="false_discoveries", top=80) is ax
    assert [line.get_label() for line in ax.lines] == ["k = 1", "k = 4"]
    expected = pfa.fit(reference.X, n_factors=4).curve()[["rejections", "false_discoveries"]]
    np.testing.assert_allclose(ax.lines[1].get_xydata(), expected)


def test_the_band_is_the_interval(result):
    ax = result.plot(method="posterior", top=30, level=0.8, rng=0)
    corners = ax.collections[0].get_paths()[0].vertices
    expected = result.fdp_interval(result.threshold(20), 0.8, rng=0)
    np.testing.assert_allclose(sorted(corners[corners[:, 0] == 20, 1]), expected)


def test_the_default_plot_shades_the_interval_of_the_summary():
    X = pfa.simulation.model(1, p=300, n_signals=60, noncentrality=3, rng=0).sample(30, rng=0)
    summary = (result := pfa.fit(X)).summary()
    (band,) = [each for each in result.plot().collections if "90% interval" in each.get_label()]
    corners = band.get_paths()[0].vertices
    ends = sorted(corners[corners[:, 0] == summary.n_selected, 1])
    np.testing.assert_allclose(ends, summary.interval)


def test_the_repr_and_the_scree_plot_count_the_factors_of_the_list(reference):
    result = pfa.fit(reference.X, n_factors=0)
    own = result.posterior.n_factors
    assert own != result.n_factors
    assert f"{own} factor(s) for the list" in repr(result)
    assert len(pfa.plots.scree(result, top=2).lines[2].get_xdata()) == own


def test_the_volcano_states_the_direction(reference):
    result = pfa.fit(reference.X, groups=["a", "b"] * 20, compare=("b", "a"))
    assert pfa.plots.volcano(result).get_xlabel() == "Effect: b (n = 20) minus a (n = 20)"


def test_scree_and_histogram_show_the_data(reference, result):
    shares = np.linalg.eigvalsh(np.corrcoef(reference.X.T))[:-4:-1] / 80
    np.testing.assert_allclose(pfa.plots.scree(result).lines[1].get_ydata(), shares)
    counts = pfa.plots.pvalue_histogram(result, bins=4).patches[0].get_data().values
    assert (counts[0], counts.sum()) == (np.sum(result.pvalues < 0.25), 80)


def test_labels_are_not_read_as_mathematics(reference):
    figure = pfa.plots.overview(pfa.fit(reference.X, groups=[r"$\bad", "x$"] * 20))
    figure.canvas.draw()
    assert r"\$\bad" in figure.get_suptitle()


def test_the_demo_prints_the_truth_of_its_draw(tmp_path, capsys):
    assert main(["demo", "--seed", "3", "--out", str(tmp_path)]) == 0
    rng = np.random.default_rng(3)
    draw = pfa.simulation.model(1, p=1000, rng=rng).draw(100, rng=rng)
    result = pfa.fit(draw.data)
    rejected = result.pvalues <= 0.01
    expected = [str(rejected.sum()), f"{draw.null[rejected].mean():.1%}", f"{result.fdp(0.01):.1%}"]
    rows = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert ["0.01", *expected] in [row[:4] for row in rows]
    assert plt.imread(tmp_path / "demo.png").ndim == 3


def test_the_figures_mark_the_target_and_the_selection():
    X = pfa.simulation.model(1, p=300, n_signals=60, noncentrality=3, rng=0).sample(30, rng=0)
    result = pfa.fit(X)
    chosen, found = result.select(0.2), result.discoveries(0.2, "corrected", adjusted=True)
    curve, volcano = pfa.plots.overview(result, fdp=0.2, method="corrected", adjusted=True).axes[:2]
    marks = {each.get_label(): each for each in curve.collections}
    assert marks["Target, 20%"].get_segments()[0][0, 1] == 0.2
    assert f"Its discoveries: {len(found)}" in marks
    spot = marks[f"Selected: {len(chosen)}"].get_offsets()[0]
    np.testing.assert_allclose(spot, [len(chosen), result.posterior_fdp(chosen)])
    points = np.column_stack([chosen["effect"], -np.log10(chosen["pvalue"])])
    np.testing.assert_allclose(volcano.collections[1].get_offsets(), points)
    assert len(volcano.collections[0].get_offsets()) == 300 - len(chosen)


@pytest.mark.parametrize("options", [[], ["--probability", "0.9", "--fdp", "0.2"]])
def test_the_command_writes_the_recommended_list(options, tmp_path, capsys):
    X = pfa.simulation.model(1, p=200, n_signals=40, noncentrality=3, rng=0).sample(30, rng=0)
    np.save(tmp_path / "x.npy", X)
    arguments = ["fit", str(tmp_path / "x.npy"), "--features", "columns", "--out", str(tmp_path)]
    assert main([*arguments, *options]) == 0
    expected = pfa.fit(X).select(0.2, 0.9, rng=0) if options else pfa.fit(X).select()
    written = pd.read_csv(tmp_path / "selected.csv", index_col=0)
    pd.testing.assert_frame_equal(written.drop(columns="tested"), expected)
    printed = capsys.readouterr().out
    assert f"Selected    {len(expected)} of 200 features" in printed
    assert "result." not in printed
