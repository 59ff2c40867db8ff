"""A sweep's scenarios, all read before the first one runs.

A later edit cannot then reach half of the cases. Only roads, paths and maps stay in their files.
"""

import contextlib
import functools
import hashlib
import zlib
from collections.abc import Callable, Generator, Sequence
from concurrent.futures.process import BrokenProcessPool
from typing import Any, NamedTuple

from bristle.analysis.sweep.case import model_version
from bristle.analysis.sweep.pool import interrupt_deferred, worker_pool
from bristle.analysis.sweep.values import Axis
from bristle.compiled.structs import contents
from bristle.errors import InputError, RunError
from bristle.formats.map_file import load_occupancy
from bristle.formats.roads.loading import load_grids, load_path
from bristle.sim.scenario import Scenario, load_scenario
from bristle.sim.simulation import checked_steps

ROWS_PER_READER = 200  # about what can be read while one more process starts

Row = tuple[Any, ...]


class _Reading(NamedTuple):
    text: bytes = b""  # the scenario as JSON
    models: tuple[str, ...] = ()
    refusal: str = ""
    steps: int = 0
    files: bytes = b""  # a digest of the road, path and map that it names


def _files_digest(scenario: Scenario) -> bytes:
    road, path, digest = scenario.road, scenario.driver.path, hashlib.sha256()
    if road.surface or road.friction_map:
        for grid in filter(None, load_grids(road)):
            digest.update(b"".join(contents(grid)))
    if path and path.file:
        read = load_path(path)
        digest.update(repr((read.points, read.speeds)).encode())
    if scenario.world.map:
        walls = load_occupancy(scenario.world.map)
        digest.update(
            repr((walls.resolution, walls.origin, walls.wall)).encode() + walls.cells.tobytes()
        )
    return digest.digest()


def _read(
    scenario: str,
    keys: Sequence[str],
    options: Sequence[str],
    digests: dict[object, bytes],
    row: Row,
) -> _Reading:
    # A whole comes before its parts, or `tire=pog` would wipe out an earlier `tire.KEY`.
    overrides = dict(sorted(zip(keys, row, strict=True), key=lambda pair: pair[0].count(".")))
    chosen = {name: overrides.pop(name) for name in options}
    try:
        loaded = load_scenario(scenario, overrides=overrides, **chosen)
        steps, road, path = checked_steps(loaded), loaded.road, loaded.driver.path
        named = (
            road.surface,
            road.friction_map,
            path and (path.file, path.columns),
            loaded.world.map,
        )
        if named not in digests:
            digests[named] = _files_digest(loaded)
    except InputError as error:
        return _Reading(refusal=str(error))
    models = tuple(tire.model for tire in loaded.wheel_tires.values())
    return _Reading(loaded.model_dump_json().encode(), models, "", steps, digests[named])


def _read_some(read: Callable[[Row], _Reading], rows: Sequence[Row]) -> list[_Reading]:
    return list(map(read, rows))


def _read_all(
    read: Callable[[Row], _Reading], rows: Sequence[Row], jobs: int
) -> Generator[_Reading, None, None]:
    readers = min(jobs, len(rows) // ROWS_PER_READER)
    if readers < 2:
        yield from map(read, rows)
        return
    with worker_pool(readers) as pool:
        with interrupt_deferred():
            starts = range(0, len(rows), ROWS_PER_READER)
            parts = [pool.submit(_read_some, read, rows[i : i + ROWS_PER_READER]) for i in starts]
        try:
            while parts:
                yield from parts.pop(0).result()
        except BrokenProcessPool:
            raise RunError("a process died while reading the cases. Run the sweep again.") from None


class Cases:
    """The scenario of each row of values.

    Attributes:
        refused: By case, why its values make no scenario.
        examples: One case for each tire model that occurs.
        steps: Those of all cases together.
        identity: A digest of every value and file of every case, and of the model's code.
    """

    def __init__(
        self,
        scenario: str,
        axes: Sequence[Axis],
        rows: Sequence[Row],
        *,
        options: Sequence[str] = (),
        jobs: int = 1,
        progress: Callable[[float], None] = lambda done: None,
    ) -> None:
        """Read and check every case.

        Args:
            scenario: A preset or file.
            axes: The keys.
            rows: For each case, the value of each key.
            options: Those of ``vehicle`` and ``tire`` that are options, not ``--set`` keys.
            jobs: How many processes may read.
            progress: Is told how many cases are read.

        Raises:
            InputError: No case is valid, or a file changed meanwhile.
        """
        self.axes, self.rows, self.steps = axes, rows, 0
        self.refused: dict[int, str] = {}
        self._packed: dict[int, bytes] = {}
        self._first = b""  # cases differ in a few numbers, so one is a dictionary for the rest
        read = functools.partial(_read, scenario, [axis.key for axis in axes], options, {})
        digest = hashlib.sha256(model_version().encode())
        examples: dict[tuple[str, ...], int] = {}
        witnesses: dict[str, int] = {}  # the first case to use each set of files
        with contextlib.closing(_read_all(read, rows, jobs)) as readings:
            for index, (text, models, refusal, steps, files) in enumerate(readings):
                digest.update(text + files + b"\n")
                self.steps += steps
                if refusal:
                    self.refused[index] = refusal
                else:
                    self._pack(index, text)
                    examples.setdefault(models, index)
                    names = [value for value in rows[index] if isinstance(value, str | dict)]
                    witnesses.setdefault(repr(names), index)
                progress(index + 1)
        if not self._packed:
            raise InputError(self.refused[0])
        if any(read(rows[index]).text.decode() != self.text(index) for index in witnesses.values()):
            raise InputError("a file changed while the sweep was reading it. Run it again.")
        self.examples, self.identity = list(examples.values()), digest.hexdigest()[:16]

    def _pack(self, index: int, text: bytes) -> None:
        self._first = self._first or text
        packer = zlib.compressobj(zdict=self._first)
        self._packed[index] = packer.compress(text) + packer.flush()

    def text(self, index: int) -> str:
        """A case's scenario as JSON."""
        return zlib.decompressobj(zdict=self._first).decompress(self._packed[index]).decode()
