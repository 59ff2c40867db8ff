"""Kernels that are called by address, and the cache of their code."""

import os
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Annotated

import pytest
from packaging.requirements import Requirement

from bristle.compiled import (
    Inline,
    Span,
    Struct,
    address_of,
    allocate,
    compiled,
    in_lanes,
    kernel,
    where,
)
from bristle.tires.curves import steady_model
from bristle.tires.interface import Contact, Tire, TireInput
from bristle.tires.tire_set import TireCall, TireSet, TireStates, step_tires

ROOT = Path(__file__).parents[2]


class Spring(Struct):
    stiffness: float


class Stretch(Struct):
    length: float


class Rope(Struct):
    first: Annotated[Inline[Stretch], "knot"]
    second: Annotated[Inline[float], "strand"]


@kernel
def pull(spring: Spring, stretch: Stretch, motion: TireInput, dt: float, out: Contact) -> None:
    stretch.length += motion.vx * dt
    out.fx = where(motion.fz > 0.0, -spring.stiffness * stretch.length, 0.0)


@kernel
def branching(spring: Spring, stretch: Stretch, motion: TireInput, dt: float, out: Contact) -> None:
    if motion.fz > 0.0:
        out.fx = spring.stiffness


@kernel
def rest(spring: Spring, motion: TireInput, out: Contact) -> None:
    out.fx = 0.0


@kernel
def pull_all(rope: Rope) -> None:
    for i in range(len(rope.second)):
        rope.second[i] = rope.first[len(rope.first) - 1].length + i


def test_inline_items_lie_in_the_block_and_outlive_its_name():
    rope, words = allocate(Rope, knot=2, strand=3)
    rope.first[1].length = 5.0
    compiled(pull_all)(rope)
    twin, knot = Rope.from_buffer(words.copy().data), rope.first[1]
    del rope, words
    assert (list(twin.second), knot.length) == ([5, 6, 7], 5)


def test_a_tire_steps_in_lanes_whatever_its_arguments_are_called():

    class Stand(Struct):
        calls: Span[TireCall]
        tires: TireStates

    tires = {i: Tire(Spring(100.0 * i), Stretch, pull, rest, steps_in_lanes=True) for i in range(5)}
    mounted = TireSet(tires, ["left"] * 5)
    stand, _ = allocate(Stand, wheel=5, tire_word=mounted.words)
    stand.calls = mounted.calls()
    for motion in stand.tires.inputs:
        motion.vx = motion.fz = 1.0

    @kernel
    def step(stand):
        step_tires(stand.calls, stand.tires, 0.5)

    step(stand)
    assert len(stand.calls) == 2
    assert [contact.fx for contact in stand.tires.contacts] == [0, -50, -100, -150, -200]


def test_an_if_in_lanes_is_told_to_use_where():
    with pytest.raises(TypeError, match=r"Choose with where\("):
        address_of(branching, in_lanes(4))


@pytest.mark.parametrize(
    ("make", "said"),
    [
        (lambda: Tire(Stretch(), Stretch, pull, rest), r"given \(Stretch, Stretch"),
        (lambda: Tire(Spring(), Spring, pull, rest), r"given \(Spring, Spring"),
        (lambda: Tire(Spring(), Stretch, rest, pull), "rest takes"),
        (lambda: Tire(Spring(), Stretch, pull.py_func, rest), "no kernel"),
        (lambda: steady_model(rest, Stretch()), "rest takes"),
    ],
)
def test_a_tires_structs_are_checked_against_its_kernels(make, said):
    with pytest.raises(TypeError, match=said):
        make()


def python(code, **environment):
    command, whole = [sys.executable, "-c", code], {**os.environ, **environment}
    return subprocess.run(command, env=whole, capture_output=True, text=True, check=True).stdout


def test_a_damaged_cache_entry_is_compiled_again(tmp_path):
    code = (
        "from bristle.compiled import compiled; from bristle.control.speed import towards\n"
        "print(compiled(towards)(1.0, 5.0, 2.0))"
    )
    assert python(code, BRISTLE_CACHE_DIR=str(tmp_path)) == "3.0\n"
    for suffix in ("nbc", "nbi"):
        (entry,) = tmp_path.rglob(f"*.{suffix}")
        size = entry.stat().st_size
        os.truncate(entry, size // 2)
        assert python(code, BRISTLE_CACHE_DIR=str(tmp_path)) == "3.0\n"
        assert entry.stat().st_size > 0.9 * size


def test_a_kernel_is_cached_apart_for_python_and_for_its_address(tmp_path):
    code = (
        "from bristle.compiled import address_of, compiled\n"
        "from bristle.control.speed import towards\n"
        "print(address_of(towards) != 0, compiled(towards)(1.0, 5.0, 2.0))"
    )
    for _ in ("compiled", "loaded"):
        assert python(code, BRISTLE_CACHE_DIR=str(tmp_path)) == "True 3.0\n"


def test_another_processor_has_another_cache_entry():
    code = (
        "from bristle.compiled import cache; print(cache.fingerprint(cache.Path(cache.__file__)))"
    )
    assert python(code) != python(code, NUMBA_CPU_NAME="generic")


def test_numba_is_bounded_to_the_release_that_is_tested():
    (line,) = (n for n in (ROOT / "pyproject.toml").read_text().splitlines() if '"numba>' in n)
    allowed = Requirement(line.split('"')[1]).specifier
    assert version("numba") in allowed
    assert "0.99" not in allowed
