import ast
import os
import platform
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SUPPORT = ROOT / "benchmarks/support"
EXACT = {
    "sqrt",
    "copysign",
    "floor",
    "ceil",
    "isfinite",
    "isnan",
    "isinf",
    "inf",
    "nan",
    "pi",
    "tau",
}
STEPPING = ("compiled", "tires", "world", "vehicle", "control", "sim", "replay")


def inexact_uses(function):
    """What would compile to a call of the C library. A whole power becomes products."""
    for node in ast.walk(function):
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "math":
            yield from {node.attr} - EXACT
        elif isinstance(node, ast.BinOp) and isinstance(node.op, ast.Pow):
            whole = isinstance(getattr(node.right, "value", None), int)
            yield from ["**"] * (not whole and not isinstance(node.left, ast.Constant))


def test_no_kernel_of_a_step_calls_the_c_library():
    kernels = [
        (f"{path.name}: {node.name}", node)
        for package in STEPPING
        for path in (ROOT / "src/bristle" / package).rglob("*.py")
        for node in ast.parse(path.read_text("utf-8")).body
        if any(
            getattr(one, "id", "") in ("kernel", "formula")
            for one in getattr(node, "decorator_list", ())
        )
    ]
    assert len(kernels) > 200
    assert {name: used for name, node in kernels if (used := list(inexact_uses(node)))} == {}
    assert sorted(inexact_uses(ast.parse("math.tan(x) + x**0.5 + math.sqrt(x**2)"))) == [
        "**",
        "tan",
    ]


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the settings are those of an x86-64")
def test_runs_give_the_same_bytes_without_avx_and_fma(tmp_path):
    older = runpy.run_path(SUPPORT / "processors.py")["OLDER"]["no AVX and no FMA"]
    names = ["lugre", "pog", "magic_formula", "skidpad", "six_wheeler", "urdf", "sine_with_dwell"]
    names += ["motion from mcap"]
    command = [sys.executable, SUPPORT / "digests.py", *names]
    here, there = (
        subprocess.check_output(
            command, env=os.environ | changes, text=True, cwd=tmp_path
        ).splitlines()
        for changes in ({}, older)
    )
    assert len(set(here)) == len(names)
    assert there == here
