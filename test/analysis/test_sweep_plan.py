import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from bristle.analysis.sweep.values import MAX_CASES, grid, named_axis, parse_axis, sample
from bristle.errors import InputError


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0.4, 0.7,1", (0.4, 0.7, 1)),
        ("0,0.5", (0, 0.5)),
        ("1e3,1.0D+04", (1000, 10000)),
        ("0.1..0.5:5", (0.1, 0.2, 0.3, 0.4, 0.5)),
        ("0.3 .. -0.1 : 5", (0.3, 0.2, 0.1, 0, -0.1)),
        ("1e-20..3e-20:3", (1e-20, 2e-20, 3e-20)),
        ("front,all", ("front", "all")),
        ("../a.tir,../b.tir", ("../a.tir", "../b.tir")),
        ("[[0, 0], [1, 2]]", ([[0, 0], [1, 2]],)),
        ("{value: 1},{value: 2}", ({"value": 1}, {"value": 2})),
        ("'a, b'", ("a, b",)),
    ],
)
def test_values_are_read_as_written(text, values):
    assert parse_axis(f"key={text}").values == values


@pytest.mark.parametrize(
    "text",
    ["", ",", "1:5:2", "1..1:3", "1..2:1", "1..2:0.5", "1...5:3", "1..", "0,5..1,5", "0,5,0,7",
     "1,200,2,000", "1..1e999:3", "[1,2", "1,,2", "1,1.0", "#", f"0..1:{MAX_CASES + 1}"],
)  # fmt: skip
def test_unclear_values_are_refused_by_key(text):
    with pytest.raises(InputError, match="key"):
        parse_axis(f"key={text}")


@given(st.text("0123456789.,:-e[]{}#' a\n", max_size=14) | st.text(max_size=20))
def test_any_text_gives_cases_or_our_error(text):
    with contextlib.suppress(InputError):
        assert len(sample([parse_axis(f"key={text}")], 3, 0)) == 3


def test_a_file_name_keeps_its_comma(tmp_path):
    (path := tmp_path / "wet, worn.tir").touch()
    assert named_axis("tire", ["lugre, pog", str(path)]).values == ("lugre", "pog", str(path))


def test_the_grid_has_every_combination_in_order():
    axes = [parse_axis(text) for text in ("a=1,2", "b=5", "c=x,y")]
    assert grid(axes) == [(1, 5, "x"), (1, 5, "y"), (2, 5, "x"), (2, 5, "y")]


def test_a_sample_is_uniform_and_its_keys_are_independent():
    axes = [parse_axis(text) for text in ("a=2..5", "b=2..5", "c=x,y,z")]
    a, b, c = zip(*sample(axes, 3000, 1), strict=True)
    assert stats.kstest(a, stats.uniform(2, 3).cdf).pvalue > 0.01
    assert stats.pearsonr(a, b).pvalue > 0.01
    assert stats.chisquare([c.count(name) for name in "xyz"]).pvalue > 0.01


def test_a_draw_depends_on_seed_key_and_case_alone():
    a, b = parse_axis("a=0..1"), parse_axis("b=0..1")
    assert [row[1:] for row in sample([b, a], 9, 7)[:4]] == sample([a], 4, 7)
    assert sample([a], 4, 8) != sample([a], 4, 7)
