"""Lets a Python without Bristle import ``bristle_ros``, and nothing else of its environment.

This file is installed among the stand-ins, whose folder ``bristle env`` puts on the path.
"""

import importlib.util
import sys
from pathlib import Path

_spec = importlib.util.spec_from_file_location(__name__, Path(__file__).parents[1] / "__init__.py")
sys.modules[__name__] = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(sys.modules[__name__])
