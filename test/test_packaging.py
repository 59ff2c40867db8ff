import ast
import email
import os
import platform
import subprocess
import sys
import venv
from importlib.metadata import packages_distributions
from pathlib import Path
from xml.etree import ElementTree as ET

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PACKAGE = ET.parse(ROOT / "package.xml").getroot()
COME_WITH = {
    "backports": "rosbags",
    "backports-zstd": "rosbags",
    "distributed": "dask",
    "llvmlite": "numba",
    "pydantic-core": "pydantic",
}


@pytest.fixture(scope="module")
def metadata(tmp_path_factory):
    """What pip is told, in an environment that has no ROS of its own."""
    folder = tmp_path_factory.mktemp("packaging")
    venv.create(folder / "venv", symlinks=True)
    clean = {
        k: v for k, v in os.environ.items() if not k.startswith(("ROS_", "AMENT_", "BRISTLE_"))
    }
    clean["PYTHONPATH"] = os.pathsep.join(sys.path)
    code = "import sys, setuptools.build_meta as b; b.prepare_metadata_for_build_wheel(sys.argv[1])"

    def ask(**environment):
        out = tmp_path_factory.mktemp("metadata")
        command = [folder / "venv" / "bin" / "python", "-c", code, out]
        subprocess.run(command, cwd=ROOT, env=clean | environment, check=True)
        return email.message_from_bytes(next(out.glob("*.dist-info/METADATA")).read_bytes())

    return ask


def requirements(metadata):
    return [Requirement(line) for line in metadata.get_all("Requires-Dist")]


def ros_distributions(metadata):
    return {r.name.split("-")[1] for r in requirements(metadata) if r.name.startswith("ros-")}


def imported():
    """The top-level modules that the package and the launch files import."""
    names = set()
    for file in (*ROOT.glob("src/bristle/**/*.py"), *ROOT.glob("launch/*.py")):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                names.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                names.add(node.module)
    tops = {name.partition(".")[0] for name in names}
    return tops - sys.stdlib_module_names - {"bristle", "bristle_ros", "compression"}  # 3.14


def test_a_sourced_ros_gets_no_second_rclpy(metadata, tmp_path):
    (tmp_path / "share" / "rclpy").mkdir(parents=True)
    assert ros_distributions(metadata(AMENT_PREFIX_PATH=str(tmp_path))) == set()


def test_jazzy_comes_where_there_are_wheels(metadata):
    has_wheels = (sys.platform, platform.machine()) == ("linux", "x86_64")
    assert ros_distributions(metadata()) == ({"jazzy"} if has_wheels else set())


@pytest.mark.parametrize(("choice", "expected"), [("kilted", {"kilted"}), ("none", set())])
def test_the_source_of_ros_can_be_chosen(metadata, choice, expected):
    assert ros_distributions(metadata(BRISTLE_ROS=choice)) == expected


def test_both_routes_declare_all_that_is_imported(metadata):
    told = metadata(BRISTLE_ROS="jazzy")
    assert PACKAGE.findtext("version") == told["Version"]
    keys = {each.text for tag in ("depend", "exec_depend") for each in PACKAGE.findall(tag)}
    declared = {canonicalize_name(r.name) for r in requirements(told)}
    for name in (name for name in declared if name.startswith("ros-jazzy-")):
        assert name.removeprefix("ros-jazzy-").replace("-", "_") in keys
    # The system's Python libraries are too old, and rosdep may not use pip on Ubuntu 24.04.
    assert {key for key in keys if key.startswith("python")} == {"python3-venv"}

    providers = packages_distributions()
    for module in imported() - keys:  # a ROS package's key is its module's name
        names = map(canonicalize_name, providers.get(module, [module]))
        assert {COME_WITH.get(name, name) for name in names} & declared, module


def test_the_version_needs_no_metadata():
    """A colcon build leaves none."""
    environment = os.environ | {"PYTHONPATH": str(ROOT / "src")}
    command = [sys.executable, "-S", "-m", "bristle", "--version"]  # -S hides all of pip's files
    printed = subprocess.check_output(command, env=environment, text=True)
    assert printed == f"bristle {PACKAGE.findtext('version')}\n"


@pytest.mark.parametrize(
    "name", ["nav2/drift", "drive_circle", "dynamometer_drive", "encoder_board"]
)
def test_an_example_outside_its_environment_says_what_to_activate(name):
    command = [sys.executable, "-I", "-S", ROOT / f"examples/{name}.py"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    (line,) = done.stderr.splitlines()
    assert (done.returncode, ".venv/bin/activate" in line) == (1, True)
