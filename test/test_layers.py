"""Imports run down the layers of docs/architecture.md, never up and never in a circle."""

import ast
import graphlib
import re
from pathlib import Path

SOURCE = Path(__file__).parents[1] / "src" / "bristle"
LAYERS = ["cli", "ros", "testing", "analysis", "replay", "hil", "sim", "formats", "control"]
LAYERS += ["sensors", "vehicle", "world", "tires", "compiled", "settings", "errors", "version"]
ROS = re.compile(r"rclpy|bristle_ros|launch(_ros)?|\w+_(msgs|srvs|interfaces)")


def imports():
    """Each module's layer and path, with everything that it imports, also inside functions."""
    for path in SOURCE.rglob("*.py"):
        layer = path.relative_to(SOURCE).parts[0].removesuffix(".py")
        if layer in ("__init__", "__main__"):
            continue
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((layer, path, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((layer, path, [*node.module.split("."), a.name]) for a in node.names)


def file_of(name):
    """The file that holds a dotted name of this package."""
    place = SOURCE.joinpath(*name[1:])
    files = (path for path in (place.with_suffix(".py"), place / "__init__.py") if path.is_file())
    return next(files, None) or file_of(name[:-1])


def test_no_import_runs_up():
    ours = [(layer, path, name[1]) for layer, path, name in imports() if name[0] == "bristle"]
    assert {layer for layer, _, _ in ours} >= set(LAYERS[:-2])
    assert [(p, to) for layer, p, to in ours if to not in LAYERS[LAYERS.index(layer) :]] == []


def test_only_the_ros_layer_imports_ros():
    assert {layer for layer, _, name in imports() if ROS.fullmatch(name[0])} == {"ros"}


def test_the_physics_knows_no_file_or_clock():
    outside = {"os", "io", "pathlib", "time", "datetime", "yaml"}
    layers = ("tires", "world", "vehicle", "control")
    physics = [(path, name) for layer, path, name in imports() if layer in layers]
    assert [(path, name) for path, name in physics if name[0] in outside] == []


def test_no_import_runs_in_a_circle():
    sorter = graphlib.TopologicalSorter()
    for _, path, name in imports():
        if name[0] == "bristle":
            sorter.add(path, file_of(name))
    assert SOURCE / "sim" / "car.py" in set(sorter.static_order())  # a circle raises CycleError
