"""Markdown for docs/performance.md."""

import os
import platform
import re
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path

from bristle.compiled.crew import usable_cores


def figure(value: float) -> str:
    """Three significant digits, and no exponent."""
    return f"{float(f'{value:.3g}'):,.0f}" if value >= 99.95 else f"{value:#.3g}"


def print_table(header: Sequence[str], rows: Iterable[Sequence[str | float]]) -> None:
    """Print a table whose first column holds names, and whose others hold figures."""
    print("|", " | ".join(header), "|")
    print("|---|" + "--:|" * (len(header) - 1))
    for row in rows:
        print("|", " | ".join(c if isinstance(c, str) else figure(c) for c in row), "|")
    print(flush=True)


def hardware() -> str:
    """The machine, the software, and how busy the machine is."""
    info = Path("/proc/cpuinfo")
    model = re.search(r"^model name\s*: (.*)", info.read_text() if info.exists() else "", re.M)
    text = (
        f"{model[1] if model else platform.processor()}, {usable_cores()} cores, "
        f"{platform.system()} {platform.machine()}, Python {platform.python_version()}, "
        f"Numba {version('numba')}, NumPy {version('numpy')}."
    )
    if hasattr(os, "getloadavg"):
        text += f" Load average at the start: {os.getloadavg()[0]:.2f}."
    return text
