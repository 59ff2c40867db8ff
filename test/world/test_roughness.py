"""The rough road has the spectrum of ISO 8608."""

import numpy as np
import pytest
from scipy.signal import coherence, welch

import bristle

X = np.arange(0, 400, 0.02)


def heights(roughness, y):
    return bristle.Road(overrides={"roughness": roughness}).height(X, np.array(y)[:, None])


@pytest.mark.parametrize(("roughness", "density"), [("c", 256e-6), ({"density": 2e-5}, 2e-5)])
def test_each_octave_has_the_standards_density(roughness, density):
    waves, found = welch(heights(roughness, np.linspace(0, 50, 23)), 50, nperseg=8192)
    for low in (0.04, 0.08, 0.16, 0.32, 0.64, 1.28):
        octave = (low <= waves) & (waves < 2 * low)
        share = np.mean(found[:, octave] * (waves[octave] / 0.1) ** 2) / density
        assert share == pytest.approx(1, abs=0.2 if low < 0.3 else 0.06)


def test_two_tracks_share_long_waves_and_not_short_ones():
    waves, shared = coherence(*heights("C", [-0.75, 0.75]), 50, nperseg=2048)
    assert shared[(waves > 0.02) & (waves < 0.05)].mean() > 0.7
    assert shared[(waves > 0.7) & (waves < 2)].mean() < 0.15


def test_the_seed_decides_the_road_and_it_repeats():
    one, other = (
        bristle.Road(overrides={"roughness": "B", "roughness.seed": seed}) for seed in (0, 1)
    )
    np.testing.assert_array_equal(one.height(X, 0), heights("B", [0])[0])
    np.testing.assert_allclose(one.height(X - 400, 51), one.height(X, 1), atol=1e-12)
    assert np.abs(one.height(X, 0) - other.height(X, 0)).max() > 0.005


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"roughness": "Z"}, "but is Z"),
        ({"roughness": {"seed": 2}}, "either iso_class"),
        ({"roughness": {"iso_class": "A", "length": 1e5}}, "past the limit"),
        ({"roughness": "A", "profile": [[0, 1]]}, "both give the road's shape"),
    ],
)
def test_wrong_keys_are_refused(keys, message):
    with pytest.raises(bristle.InputError, match=message):
        bristle.Road(overrides=keys)
