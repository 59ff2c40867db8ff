"""What users wrote and stored against the first release still works, with the same numbers."""

import importlib.util
import subprocess
import sys

import pytest


@pytest.mark.timeout(900)
def test_both_promises_hold(shared):
    options = [] if importlib.util.find_spec("rclpy") else ["--no-ros"]
    command = [sys.executable, shared / "released" / "check.py", *options]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
