"""Message types whose packages are not in every ROS: ``tf2_msgs`` and ``ackermann_msgs``.

Where the build found no such package, it made one with the same wire types and kept it inside
``bristle_ros``, on no search path. So it can never shadow a real one, even one installed later.
Other programs see it only in a shell that has asked for :func:`search_paths`.
"""

import importlib
import importlib.util
import os
import site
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


def _standins() -> Path:
    try:
        return Path(importlib.import_module("bristle_ros").__path__[0], "_standins")
    except ImportError as error:
        raise RunError(
            f"Bristle's messages cannot be imported: {error}. Source ROS, or install Bristle again."
        ) from None


def _load_standin(package: str) -> None:
    folder = _standins() / package
    spec = importlib.util.spec_from_file_location(package, folder / "__init__.py")
    if not folder.is_dir() or spec is None or spec.loader is None:
        raise RunError(f"The ROS package {package} is missing. Install it, or Bristle again.")
    sys.modules[package] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)


def _listed(variable: str) -> list[str]:
    return [each for each in os.environ.get(variable, "").split(os.pathsep) if each]


def search_paths() -> dict[str, str]:
    """The environment variables that show ``bristle_ros`` and the stand-ins to other programs.

    Our folders come last, so a package of a sourced ROS wins over its stand-in.

    Raises:
        RunError: A stand-in would hide a real package of this Python environment.
    """
    standins = _standins()
    for package in (each.parent.name for each in standins.glob("*/__init__.py")):
        if any(Path(folder, package).is_dir() for folder in site.getsitepackages()):
            raise RunError(f"{package} was installed after Bristle. Install Bristle again.")
    prefix = [each for each in standins.parents if (each / "share" / "bristle_ros").is_dir()][:1]
    ours = {"AMENT_PREFIX_PATH": [*prefix, standins / "ament-prefix"], "PYTHONPATH": [standins]}
    paths = {}
    for name, folders in ours.items():
        added = [str(folder) for folder in folders if folder.is_dir()]
        paths[name] = os.pathsep.join(dict.fromkeys([*_listed(name), *added]))
    return paths
