"""The figures, the page and the command."""

import json
import os
import re
import shutil
import subprocess
from html.parser import HTMLParser

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import pfatools as pfa
from pfatools._cli import main
from pfatools.diagnostics._context import Context

LABEL = "<script>alert(1)</script>$\\bad{$&"
X = pfa.simulation.model(1, p=80, n_signals=10, rng=0).sample(40, rng=1)


@pytest.fixture(autouse=True, scope="module")
def few_studies():
    """Nothing here rests on the accuracy of the expected error."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Context, "n_studies", 3)
        yield


@pytest.fixture(scope="module")
def report():
    data = pd.DataFrame(X).add_prefix("$\\no$<b>").rename(index=lambda i: f"{LABEL}{i}")
    groups = np.where(np.arange(40) < 20, LABEL, "other")
    data.iloc[:20, :10] += 3
    return pfa.diagnose(pfa.fit(data, groups=groups), rng=0, n_resamples=10)


@pytest.fixture(scope="module")
def page(report, tmp_path_factory):
    path, open_figures = tmp_path_factory.mktemp("page") / "report.html", plt.get_fignums()
    assert report.to_html(path) == path.read_text(encoding="utf-8")
    assert plt.get_fignums() == open_figures
    return path


class Elements(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data


def test_the_frame_holds_the_checks(report):
    frame = report.to_frame()
    assert list(frame.index) == list(report)
    assert tuple(frame.loc["C0", ["low", "high"]]) == report["C0"].interval
    assert frame.loc["C2", "explanation"] == report["C2"].explanation


def test_the_figure_shows_the_few_panels_that_matter(report):
    titles = [ax.get_title("left") for ax in report.plot().axes]
    flagged = [c for c in report.values() if c.verdict in ("doubtful", "violated")]
    assert titles[0] == "How far each estimate is likely to be off"
    assert len(titles) == 2 + min(sum(check.name != "error" for check in flagged), 4)
    ax = plt.subplots()[1]
    assert report["C0"].plot(ax) is ax
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), report["C0"].details["path"])


@pytest.mark.filterwarnings("ignore::pfatools.errors.PFAWarning")
def test_reports_with_gaps_can_be_drawn():
    saturated = pfa.fit_statistics([0.1, 0.1], np.ones((2, 2)), n_factors=1)
    for result in (pfa.fit(X[:3]), saturated):
        gappy = pfa.diagnose(result, rng=0, n_resamples=10)
        assert "Rates on these data" not in gappy.to_html()
        assert gappy["C2"].plot().texts[0].get_text() in ("Not measured", "Nothing was estimated")


def test_the_page_is_self_contained_and_keeps_labels_as_text(report, page):
    found = Elements(page.read_text(encoding="utf-8"))
    assert not {"script", "link", "iframe", "b"} & {tag for tag, _ in found.tags}
    targets = [attrs[key] for _, attrs in found.tags for key in ("src", "href") if key in attrs]
    assert all(target.startswith(("data:image/svg+xml", "#")) for target in targets)
    assert sum(tag == "img" for tag, _ in found.tags) == 4 + sum(
        bool(c.measures) for c in report.values()
    )
    assert "sup" in {tag for tag, _ in found.tags}
    assert "p^" not in found.text
    assert LABEL in found.text
    assert all(check.finding in found.text for check in report.values())


def test_the_notebook_gets_a_table_and_no_page(report):
    tags = {tag for tag, _ in Elements(report._repr_html_()).tags}
    assert "table" in tags
    assert not tags & {"html", "script", "img"}


def test_a_failure_leaves_the_old_page(report, tmp_path, monkeypatch):
    (path := tmp_path / "report.html").write_text("old")
    monkeypatch.setattr("pfatools._html.report.picture", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        report.to_html(path)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


FRAMES = """<iframe width=360 src=report.html></iframe><iframe width=1280 src=report.html></iframe>
<script>onload = () => { document.title = JSON.stringify([0, 1].map(i => {
  const page = frames[i].document, root = page.documentElement;
  const table = page.querySelector(".scroll");
  return [root.scrollWidth - root.clientWidth, table.scrollWidth - table.clientWidth,
          [...page.images].filter(image => !image.naturalWidth).length];
})) }</script>"""


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium on the PATH")
def test_a_browser_shows_it_at_phone_and_desktop_widths(page):
    (frames := page.with_name("frames.html")).write_text(FRAMES)
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update", "--dump-dom"]
    flags += ["--allow-file-access-from-files"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = ["chromium", *flags, f"--user-data-dir={page.with_name('profile')}", frames.as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    overflows_and_broken_images = json.loads(re.search("<title>(.*)</title>", shown)[1])
    assert overflows_and_broken_images == [[0, 0, 0], [0, 0, 0]]


def test_the_command_gives_the_library_s_report(tmp_path, capsys):
    pd.DataFrame(X).add_prefix("g").to_csv(matrix := tmp_path / "x.csv", index=False)
    command = ["diagnose", str(matrix), "--features", "columns", "--out", str(tmp_path / "out")]
    options = ["-t", "0.05", "--resamples", "10", "--no-rates", "--limit", "subspace", "0", "0.01"]
    assert main([*command, *options, "--method", "corrected"]) == 0
    printed = capsys.readouterr().out
    assert "Do not trust the FDP estimate. The corrected estimate" in printed
    assert "method=" not in printed
    quick = {"rng": 0, "n_resamples": 10, "rates": False}
    expected = pfa.diagnose(pfa.fit(X), 0.05, method="corrected", **quick).to_frame()
    written = pd.read_csv(tmp_path / "out" / "checks.csv", index_col="check")
    np.testing.assert_allclose(written["value"], expected["value"], rtol=1e-6)
    record = json.loads((tmp_path / "out" / "diagnosis.json").read_text())
    assert (record["settings"]["threshold"], record["settings"]["method"]) == (0.05, "corrected")
    assert record["results"]["checks"]["C2"] == "violated"
    assert (tmp_path / "out" / "report.html").read_text("utf-8").startswith("<!DOCTYPE html>")
    assert main([*command, "--limit", "subspace", "low", "1"]) == 1
    assert "Each limit of subspace" in capsys.readouterr().err
