"""Choose where ROS comes from, and build the messages against it with CMakeLists.txt.

BRISTLE_ROS makes the choice by hand: ``jazzy`` or ``kilted`` (wheels from PyPI), ``sourced``
(the ROS of this shell) or ``none``.
"""

import importlib.util
import os
import platform
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

from setuptools import Command, Distribution, find_packages, setup
from setuptools.command.build_py import build_py

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

ROOT = Path(__file__).resolve().parent
LISTS = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["bristle"]
DISTRIBUTIONS = ("jazzy", "kilted")
NEWEST_PYTHON_WITH_WHEELS = (3, 14)
PYTHON = f"python{sys.version_info.major}.{sys.version_info.minor}"
WITHOUT_ROS = "set BRISTLE_ROS=none to install everything but the nodes"


def sourced_prefixes() -> list[Path]:
    """The ament prefixes of this shell."""
    return [Path(p) for p in os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep) if p]


def choose_ros() -> str:
    """Name the source of ROS, so that a second rclpy never lands beside a first."""
    choices = (*DISTRIBUTIONS, "sourced", "none")
    if choice := os.environ.get("BRISTLE_ROS"):
        if choice not in choices:
            sys.exit(f"BRISTLE_ROS is {choice!r}; use one of {', '.join(choices)}")
        return choice
    site = Path(sysconfig.get_path("platlib"))
    for distribution in DISTRIBUTIONS:
        if any(site.glob(f"ros_{distribution}_rclpy-*.dist-info")):
            return distribution
    if any(
        "ROS_DISTRO" in os.environ or (prefix / "share" / "rclpy").is_dir()
        for prefix in sourced_prefixes()
    ):
        return "sourced"
    libc, version = platform.libc_ver()
    has_wheels = (
        (sys.platform, platform.machine(), libc) == ("linux", "x86_64", "glibc")
        and tuple(map(int, version.split(".")[:2])) >= (2, 28)
        and sys.implementation.name == "cpython"
        and sys.version_info[:2] <= NEWEST_PYTHON_WITH_WHEELS
    )
    return "jazzy" if has_wheels else "none"


ROS = choose_ros()


def ros_wheels(kind: str) -> list[str]:
    """The requirements of a list in pyproject.toml, all of one ROS distribution."""
    if ROS not in DISTRIBUTIONS:
        return []
    return [f"ros-{ROS}-{name}" for name in LISTS[kind] + LISTS.get(f"{kind}-{ROS}", [])]


def cmake_environment() -> dict[str, str]:
    """This environment, with every search path leading to the chosen ROS."""
    environment = dict(os.environ)
    if ROS == "sourced":
        prefixes = sourced_prefixes()
    else:
        # Under build isolation the wheels are not in sys.prefix.
        spec = importlib.util.find_spec("ament_package")
        if spec is None or spec.origin is None:
            sys.exit(f"Building needs these packages: {' '.join(ros_wheels('ros-build'))}")
        prefixes = [Path(spec.origin).parents[4]]
    environment["AMENT_PREFIX_PATH"] = os.pathsep.join(map(str, prefixes))
    environment["CMAKE_PREFIX_PATH"] = environment["AMENT_PREFIX_PATH"]
    if ROS == "sourced":
        # Build isolation drops the PYTHONPATH that sourcing ROS had set.
        folders = (f"lib/{PYTHON}/site-packages", f"local/lib/{PYTHON}/dist-packages")
        paths = [os.environ.get("PYTHONPATH"), *(str(p / f) for p in prefixes for f in folders)]
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    return environment


def build_messages(scratch: Path) -> Path:
    """Run CMake in an empty folder, and return the prefix that it installed."""
    if not shutil.which(os.environ.get("CXX", "c++").split()[0]):
        sys.exit(f"The ROS messages need a C++ compiler: install g++, or {WITHOUT_ROS}.")
    prefix, build = scratch / "install", scratch / "build"
    definitions = {
        "BRISTLE_INSTALL_PYTHON": "OFF",
        "BUILD_TESTING": "OFF",
        "CMAKE_INSTALL_PREFIX": prefix,
        "CMAKE_INSTALL_RPATH": "$ORIGIN",
        "PYTHON_INSTALL_DIR": "python",
        "Python3_EXECUTABLE": sys.executable,
    }
    options = [f"-D{name}={value}" for name, value in definitions.items()]
    for arguments in (
        ["-S", ROOT, "-B", build, "-G", "Ninja", "-Wno-dev", *options],
        ["--build", build],
        ["--install", build, "--strip"],
    ):
        if subprocess.run(["cmake", *arguments], env=cmake_environment(), check=False).returncode:
            sys.exit(f"CMake could not build the ROS messages. Mend that, or {WITHOUT_ROS}.")
    return prefix


class InstallMessages(Command):
    """Install bristle_ros, and the files that make the environment an ament prefix for it.

    It stands in for install_data, which runs for ordinary and editable installs alike.
    """

    user_options = []  # noqa: RUF012

    def initialize_options(self) -> None:
        """Leave the destinations to the install command."""
        self.site = self.prefix = None

    def finalize_options(self) -> None:
        """Take the destinations from the install command."""
        self.set_undefined_options("install", ("install_lib", "site"), ("install_data", "prefix"))

    def run(self) -> None:
        """Build, then copy what is needed at run time."""
        with tempfile.TemporaryDirectory(prefix="bristle-") as scratch:
            built = build_messages(Path(scratch))
            package = Path(self.site, "bristle_ros")
            unused = shutil.ignore_patterns("*.c", "__pycache__", "cmake", "environment", "*setup*")
            for source, destination in (
                (built / "python" / "bristle_ros", package),
                (built / "lib", Path(self.prefix, "lib")),  # where C++ programs look
                (built / "share", Path(self.prefix, "share")),
            ):
                shutil.copytree(source, destination, ignore=unused, dirs_exist_ok=True)
            for library in (built / "lib").glob("*.so"):
                shutil.copy(library, package)  # where Python's own modules look
            shutil.copy(ROOT / "cmake" / "preload.py", package / "__init__.py")


class BuildWithPresets(build_py):
    """Put config/ inside the package."""

    def run(self) -> None:
        """Build as usual, then copy the presets."""
        super().run()
        self.copy_tree(str(ROOT / "config"), str(Path(self.build_lib, "bristle", "config")))


class Bristle(Distribution):
    """A distribution that is tied to its platform when it holds the messages."""

    def has_ext_modules(self) -> bool:
        """Whether the wheel holds compiled code."""
        return ROS != "none"

    has_data_files = has_data = has_ext_modules  # an editable install asks by the second name


setup(
    distclass=Bristle,
    cmdclass={"build_py": BuildWithPresets, "install_data": InstallMessages},
    package_dir={"": "src"},
    packages=find_packages("src"),
    data_files=[],
    install_requires=LISTS["dependencies"] + ros_wheels("ros"),
    setup_requires=[] if ROS == "none" else LISTS["build"] + ros_wheels("ros-build"),
)
