"""MATLAB's .mat files up to version 7, through SciPy."""

import functools
import logging
import pickle
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bristle.errors import InputError
from bristle.formats.known import first_bytes
from bristle.formats.output import note_input
from bristle.formats.tables.layout import Header, table_of

_MOST_COLUMNS = 256  # of a matrix; a wider one is no set of channels
_LOADER = """
import sys
sys.path = [place for place in sys.path if place]  # not the folder of the user's data
import pickle, scipy.io
pickle.dump(scipy.io.loadmat(open(sys.argv[1], "rb"), simplify_cells=True), sys.stdout.buffer)
"""


class Vector(NamedTuple):
    """One vector of numbers. It has times where a struct keeps them beside it."""

    name: str
    unit: str
    values: NDArray[np.float64]
    times: NDArray[np.float64] | None = None


def is_matlab(path: Path) -> bool:
    """Whether a file is a .mat file that SciPy reads."""
    head = first_bytes(path)
    return head[124:128] in (b"\0\1IM", b"\1\0MI") and b"\0" not in head[:4]


def _field(struct: dict[str, Any], *names: str) -> Any:
    return next((value for key, value in struct.items() if key.lower() in names), None)


def _numbers(name: str, value: Any, unit: str = "") -> Iterator[Vector]:
    """A vector, or the columns of a matrix as ``name[1]`` and so on."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "fiub" and value.size > 1:
        if value.ndim == 1:
            yield Vector(name, unit, value.astype(np.float64))
        elif value.ndim == 2 and min(value.shape) <= _MOST_COLUMNS:
            for number, one in enumerate(value.T if len(value) > len(value.T) else value, 1):
                yield Vector(f"{name}[{number}]", unit, one.astype(np.float64))


def _vectors(name: str, value: Any) -> Iterator[Vector]:
    """Structs are opened, and their fields called ``name.field``."""
    if isinstance(value, list) and all(isinstance(item, dict) for item in value):
        for number, item in enumerate(value, 1):
            label = _field(item, "name", "label")
            yield from _vectors(label if isinstance(label, str) else f"{name}[{number}]", item)
    elif not isinstance(value, dict):
        yield from _numbers(name, value)
    elif signal := list(_numbers(name, _field(value, "value", "values", "data"))):
        unit, times = _field(value, "unit", "units"), list(_numbers("", _field(value, "time", "t")))
        for one in signal:
            timed = len(times) == 1 and len(times[0].values) == len(one.values)
            own = times[0].values if timed else None
            yield one._replace(unit=unit if isinstance(unit, str) else "", times=own)
    else:
        for key, inner in value.items():
            yield from _vectors(f"{name}.{key}" if name else key, inner)


@functools.lru_cache(maxsize=1)
def _load(path: Path, *_version: int) -> Any:
    """The variables, or else what went wrong. A damaged file can crash SciPy, so it runs apart."""
    done = subprocess.run([sys.executable, "-c", _LOADER, path], capture_output=True, check=False)
    if done.returncode == 0:
        return pickle.loads(done.stdout)
    return done.stderr.decode(errors="replace").strip().rpartition("\n")[2] or "it is damaged"


def read_vectors(path: Path) -> list[Vector]:
    """All vectors of a file.

    Raises:
        InputError: It cannot be read, or holds none.
    """
    note_input(path)
    status = path.stat()
    loaded = _load(path.resolve(), status.st_mtime_ns, status.st_size)
    if isinstance(loaded, str):
        raise InputError(
            f"{path}: this MATLAB file cannot be read ({loaded[:200]}). "
            "Save its vectors again, with save(NAME, '-v7')."
        )
    variables = {name: value for name, value in loaded.items() if not name.startswith("__")}
    units: dict[str, str] = {}
    for struct in filter(lambda value: isinstance(value, dict), variables.values()):
        names, listed = _field(struct, "name", "names"), _field(struct, "unit", "units")
        if np.ndim(names) == np.ndim(listed) == 1:  # as the FSAE Tire Test Consortium lists them
            units |= {str(n): u for n, u in zip(names, listed, strict=False) if isinstance(u, str)}
    only = next(iter(variables.values())) if len(variables) == 1 else None
    plain = isinstance(only, dict) and _field(only, "value", "values", "data") is None
    vectors = list(_vectors("", only if plain else variables))
    if not vectors:
        raise InputError(
            f"{path}: it holds no vector of numbers. MATLAB's tables, timetables and time series "
            "cannot be read outside it: use writetable, or save table2struct(T, 'ToScalar', true)."
        )
    return [one._replace(unit=one.unit or units.get(one.name, "")) for one in vectors]


def _one_run(path: Path, vectors: list[Vector], wanted: str) -> list[Vector]:
    """Structs that each have a time are runs. That of the name ``wanted`` is read, or the first."""
    parts = (one.name.rpartition(".") for one in vectors)
    times = {f"{run}.": name for run, _, name in parts if run and name.lower() in ("t", "time")}
    if len(times) < 2:
        return vectors
    run = max(times, key=lambda one: len(one) * wanted.lower().startswith(one.lower()))
    if not wanted:
        other = next(one for one in times if one != run)
        logging.getLogger(__name__).warning(
            "%s holds %d runs, of which %s is read. For another, --set map.time=%s.",
            *(path, len(times), run[:-1][:40], (other + times[other])[:60]),
        )
    return [one for one in vectors if one.name.startswith(run)]


def matlab_table(path: Path, wanted: str = "") -> Header:
    """The vectors of the length that holds the most numbers, as a table.

    Of several runs, it takes the one that has the vector ``wanted``.
    """
    vectors = _one_run(path, read_vectors(path), wanted)
    counts = Counter(len(one.values) for one in vectors)
    rows = max(counts, key=lambda length: (counts[length] > 1, length * counts[length]))
    if others := [one.name[:40] for one in vectors if len(one.values) != rows]:
        logging.getLogger(__name__).warning(
            "%s: left out, as their length is not %d: %s%s.",
            *(path, rows, ", ".join(others[:10]), " and more" * (len(others) > 10)),
        )
    return table_of(path, [one[:3] for one in vectors if len(one.values) == rows])
