"""Whether runs give the same bytes on older processors, and under other Pythons and Numbas.

``BRISTLE_OTHER_PYTHONS`` names other interpreters, apart by colons. Each needs Bristle's
dependencies, and runs this checkout.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from support.processors import OLDER
from support.report import print_table

_ROOT = Path(__file__).resolve().parents[1]
_VERSIONS = """
import platform, numba, numpy
print(f"Python {platform.python_version()}, Numba {numba.__version__}, NumPy {numpy.__version__}")
"""


def output(python: str, *arguments: str | Path, **changes: str) -> list[str]:
    """The lines that an interpreter prints."""
    environment = os.environ | changes | {"PYTHONPATH": str(_ROOT / "src")}
    done = subprocess.run(
        [python, *arguments], env=environment, capture_output=True, text=True, check=False
    )
    if done.returncode:
        raise SystemExit(done.stderr)
    return done.stdout.splitlines()


def main() -> None:
    """Print which runs differ from those of this interpreter on this processor."""
    script = _ROOT / "benchmarks/support/digests.py"
    others = filter(None, os.environ.get("BRISTLE_OTHER_PYTHONS", "").split(":"))
    settings = [(name, sys.executable, changes) for name, changes in OLDER.items()]
    settings += [(output(python, "-c", _VERSIONS)[0], python, {}) for python in others]
    own, rows = output(sys.executable, script), []
    for name, python, changes in settings:
        differing = [
            line.partition(":")[0] for line in output(python, script, **changes) if line not in own
        ]
        rows.append((name, f"{len(own) - len(differing)} of {len(own)}", ", ".join(differing)))
    print_table(("against this machine", "runs with the same bytes", "others"), rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)  # for the logs that all of them replay
        main()
