import math
import re
from html.parser import HTMLParser

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from bristle.analysis.report.charts import envelope, thinned
from bristle.analysis.report.sections import save_report
from bristle.formats.results.files import load_result, save_result

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.texts = [], [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.attributes += attrs

    def handle_data(self, data):
        self.texts.append(data.strip())

    def after(self, text, count):
        at = self.texts.index(text) + 1
        return self.texts[at : at + count]


def test_a_run_gives_one_page_that_needs_nothing_else(cli, tmp_path):
    assert cli("run", "sine_steer", "--out", tmp_path / "a.mcap").status == 0
    assert cli("report", tmp_path / "a.mcap").status == 0
    page, result = Page(tmp_path / "a.html"), load_result(tmp_path / "a.mcap")
    assert {"Path and speeds", "Speeds", "Lateral force", "Friction circles"} <= set(page.texts)
    assert "Measured against predicted" not in page.texts
    links = [value for name, value in page.attributes if name.endswith(("href", "src"))]
    assert links
    assert all(link.startswith(("#", "data:image/png")) for link in links)
    assert "script" not in page.tags
    peak = math.degrees(abs(result["yaw_rate"]).max())
    assert page.after("Peak yaw rate", 1) == [f"{peak:.1f} deg/s"]
    used = (np.hypot(result["rl_fx"], result["rl_fy"]) / result["rl_fz"]).max()
    assert f"rear left, peak {used:.3f}" in page.texts


def test_errors_are_predicted_less_measured(tmp_path):
    t = np.arange(1000) / 100
    measured = 10 + 2 * np.sin(2 * np.pi * t)
    result = {"t": t, "vx": measured - 0.3 - 0.4 * (t == 2.5), "measured_vx": measured}
    measured[500:] = math.nan
    save_report(result, "a", tmp_path / "a.html")
    rms = math.sqrt((499 * 0.3**2 + 0.7**2) / 500)
    expected = [f"{rms:.3f}", "-0.301", "-0.700", "2.5", "1.41"]
    assert Page(tmp_path / "a.html").after("vx (m/s)", 5) == expected


def test_names_stay_text(cli, tmp_path):
    name, t = "</svg><marquee>$\\frac$&amp;'\"", np.arange(3.0)
    columns = (f"{name}_fx", f"{name}_fy", f"{name}_fz", f"measured_{name}_fx")
    save_result({"t": t, **dict.fromkeys(columns, t)}, tmp_path / "<marquee>é\udcff.csv")
    out = tmp_path / "a.html"
    assert cli("report", tmp_path / "<marquee>é\udcff.csv", "--out", out).status == 0
    page = Page(out)
    assert "marquee" not in page.tags
    assert {name, "<marquee>é\\udcff.csv"} <= set(page.texts)


def test_the_page_does_not_grow_with_the_run(tmp_path):
    sizes = []
    for rows in (20_000, 400_000):
        noise = np.random.default_rng(1).uniform(1, 2, (5, rows))
        columns = dict(zip(("x", "y", "a_fx", "a_fy", "a_fz"), noise, strict=True))
        save_report({"t": np.arange(rows) / 100, **columns}, "a", tmp_path / "a.html")
        sizes.append((tmp_path / "a.html").stat().st_size)
    assert sizes[1] < 1.2 * sizes[0] < 1e6


@given(arrays(np.float64, st.integers(1, 200), elements=st.floats(-9, 9) | st.just(math.nan)))
def test_thinning_keeps_the_extremes(values):
    rows = envelope(values, bins=7)
    assert len(rows) <= 16
    kept = thinned(values, values[::-1], values)
    if np.isfinite(values).any():
        assert np.nanmin(values[rows]) == np.nanmin(values)
        assert np.nanmax(values[rows]) == np.nanmax(values)
    if (both := np.isfinite(values + values[::-1])).any():
        assert values[kept[-1]] == values[both].max()


@pytest.mark.parametrize("values", [[0.0], [math.nan] * 2, [1.0, -1e308, math.inf]], ids=str)
def test_a_standing_or_diverged_run_still_gives_a_page(tmp_path, values):
    names = ("x", "y", "vx", "ax", "ay", "measured_ax", "a_fx", "a_fy", "a_fz", "a_slip_angle")
    result = {"t": np.arange(len(values), dtype=float), **dict.fromkeys(names, np.array(values))}
    save_report(result, "a", tmp_path / "a.html")
    text = " ".join(Page(tmp_path / "a.html").texts)
    assert ("2 rows hold values that are missing" in text) == (len(values) > 1)
    assert not re.search(r"\b(nan|inf)\b", text)


def test_a_span_of_time_and_bad_arguments(cli, tmp_path):
    table = tmp_path / "a.csv"
    save_result({"t": np.arange(10.0), "vx": np.arange(10.0)}, table)
    assert cli("report", table, "--start", 2, "--end", 6, "--title", "Lap 2").status == 0
    page = Page(tmp_path / "a.html")
    assert "Lap 2" in page.texts
    assert page.after("Distance", 1) == ["16.0 m"]
    for options, message in (
        (["--start", 20], "from 0 to 9 s"),
        (["--out", table], "overwrite the input"),
        (["--out", tmp_path / "a.pdf"], "ends in .html"),
    ):
        status, _, err = cli("report", table, *options)
        assert status == 2
        assert message in err
