"""Finding ROS packages, in an install or near a file, with no need for ROS itself."""

import os
import re
from collections import deque
from collections.abc import Iterator
from pathlib import Path

MAX_LEVELS_DOWN = 4
MAX_FOLDERS = 5000  # that are looked into

_SPACES = ("src", "install")
_UNSEARCHED = ("build", "log", "logs", "devel", "node_modules", "venv", "meshes")
_REFERENCE = re.compile(r"(?:package://|model://|(?:file://)?\$\(find\S* )([\w.-]+)\)?/*(.*)")


def _package_in(folder: Path) -> str | None:
    manifest = folder / "package.xml"
    if not os.path.isfile(manifest):  # noqa: PTH113  (Path.is_file can raise)
        return None
    try:
        with manifest.open(encoding="utf-8", errors="replace") as stream:
            match = re.search(r"<name>\s*([\w.-]+)\s*</name>", stream.read(2**16))
    except OSError:
        return None
    return match and match[1]


def _subfolders(folder: Path) -> list[Path]:
    try:
        with os.scandir(folder) as entries:
            names = [entry.name for entry in entries if entry.is_dir()]
    except OSError:
        return []
    # A workspace's sources come before what was installed from them.
    names.sort(key=lambda name: (name != "src", name))
    return [folder / name for name in names if name[0] != "." and name not in _UNSEARCHED]


def _listed(variable: str) -> list[Path]:
    return [Path(entry) for entry in os.environ.get(variable, "").split(os.pathsep) if entry]


def _surroundings(folder: Path) -> list[Path]:
    """A folder and those above it: up to its workspace, and at least two above its package."""
    above = [folder, *folder.parents]
    package = next((n for n, one in enumerate(above) if _package_in(one)), 0)
    spaces = (n + 1 for n, one in enumerate(above) if n > package and one.name in _SPACES)
    top = max(package + 2, next(spaces, 0))
    # The folders at the top of the file system, such as /home, hold other people's files.
    return [folder, *(one for one in above[1 : top + 1] if len(one.parts) > 2)]


class PackageFinder:
    """Finds the packages that one file refers to."""

    def __init__(self, file: Path) -> None:
        self._folder = file.resolve().parent
        self._above = _surroundings(self._folder)
        self._near: dict[str, Path] = {}
        self._search = self._packages_near()

    def _packages_near(self) -> Iterator[tuple[str, Path]]:
        seen: set[Path] = set()
        for top in (*_listed("ROS_PACKAGE_PATH"), *self._above):
            waiting = deque([(top, 0)])
            while waiting and len(seen) < MAX_FOLDERS:
                folder, depth = waiting.popleft()
                if folder in seen:
                    continue
                seen.add(folder)
                if name := _package_in(folder):
                    yield name, folder
                if depth < MAX_LEVELS_DOWN and (folder == top or not name):
                    waiting.extend((inner, depth + 1) for inner in _subfolders(folder))

    def find(self, name: str) -> Path | None:
        """A package's folder: the file's own package, else an installed one, else the nearest."""
        for folder in self._above:
            if _package_in(folder) == name:
                return folder
        for prefix in (*_listed("AMENT_PREFIX_PATH"), *_listed("CMAKE_PREFIX_PATH")):
            if _package_in(prefix / "share" / name) or os.access(
                prefix / "share/ament_index/resource_index/packages" / name, os.F_OK
            ):
                return prefix / "share" / name
        while name not in self._near and (found := next(self._search, None)):
            self._near.setdefault(*found)
        if name in self._near:
            return self._near[name]
        unlabelled = (folder / name for folder in self._above)  # copied without its package.xml
        return next((folder for folder in unlabelled if os.access(folder, os.X_OK)), None)

    def file(self, reference: str) -> Path | None:
        """The file that a ``package://``, ``$(find)``, ``file://`` or plain path names, if any."""
        if match := _REFERENCE.fullmatch(reference.strip()):
            package = self.find(match[1])
            # Sources may lie a folder deeper than they are installed. A package that is found
            # nowhere may be the file's own, under another name.
            folders = [package, *_subfolders(package)] if package else self._above[:3]
            places = [folder / match[2] for folder in folders]
        else:
            places = [self._folder / reference.strip().removeprefix("file://")]
        return next(filter(os.path.isfile, places), None)
