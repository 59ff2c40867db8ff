"""Message types whose packages are not in every ROS: ``tf2_msgs`` and ``ackermann_msgs``.

Where the build found no such package, it made one with the same wire types and kept it inside
``bristle_ros``, on no search path. So it can never shadow a real one, even one installed later.
"""

import importlib
import importlib.util
import sys
from pathlib import Path
from typing import Any

from bristle.errors import RunError


def message_type(name: str) -> Any:
    """The class of a type such as ``tf2_msgs/TFMessage``: the real one, or else the stand-in.

    Raises:
        RunError: There is neither.
    """
    package, _, message = name.replace("/msg/", "/").partition("/")
    if package not in sys.modules and importlib.util.find_spec(package) is None:
        _load_standin(package)
    return getattr(importlib.import_module(f"{package}.msg"), message)


def _load_standin(package: str) -> None:
    folder = Path(importlib.import_module("bristle_ros").__path__[0], "_standins", package)
    spec = importlib.util.spec_from_file_location(package, folder / "__init__.py")
    if not folder.is_dir() or spec is None or spec.loader is None:
        raise RunError(f"The ROS package {package} is missing. Install it, or Bristle again.")
    sys.modules[package] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
