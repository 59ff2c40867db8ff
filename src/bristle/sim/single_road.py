"""The Python API for a road on its own."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bristle.compiled import compiled
from bristle.formats.roads.loading import load_grids, with_whole_paths
from bristle.formats.yaml.document import Document, Origin, Overrides
from bristle.world.grid import Values, sampled
from bristle.world.road_settings import RoadSettings
from bristle.world.surface import cell_value


class Road:
    """A road, to be asked for its height and its friction at points of the world.

    Example:
        >>> import bristle
        >>> road = bristle.Road(overrides={"grade": 0.05, "friction": 0.6})
        >>> road.height([0, 10, 20], 0).tolist()
        [0.0, 0.5, 1.0]
        >>> float(road.friction(10, 0))
        0.6
    """

    def __init__(
        self,
        surface: str | Path | Mapping[str, Any] | None = None,
        *,
        overrides: Overrides | None = None,
    ) -> None:
        """Read a road.

        Args:
            surface: What ``road.surface`` takes: a file, or a mapping with ``file`` and its scale.
            overrides: The road's other keys, such as ``{"roughness": "C", "grade": 0.02}``.

        Raises:
            InputError: A file or a key is wrong.
        """
        given = dict(surface) if isinstance(surface, Mapping) else surface
        document = Document.of({"road": {"surface": given}}, Origin(""))
        changes = {f"road.{key.removeprefix('road.')}": v for key, v in (overrides or {}).items()}
        road = with_whole_paths(document.with_overrides(changes)).take("road")[0]
        assert road is not None
        self._keys = road.validate(RoadSettings)
        self._grids = load_grids(self._keys)

    def height(self, x: ArrayLike, y: ArrayLike) -> Values:
        """The height in m at points that broadcast."""
        x, y = np.asarray(x, np.float64), np.asarray(y, np.float64)
        height: Values = self._keys.grade * x + self._keys.bank * y
        if self._grids.surface is None:
            return height
        return height + sampled(self._grids.surface, x, y).values

    def friction(self, x: ArrayLike, y: ArrayLike) -> Values:
        """The friction at points that broadcast, 1 being dry."""
        x, y = np.broadcast_arrays(np.asarray(x, np.float64), np.asarray(y, np.float64))
        found: Values = np.full(x.shape, self._keys.friction)
        if (cells := self._grids.friction_map) is not None:
            read, outside = compiled(cell_value), self._keys.friction
            each = [read(cells, *at, outside) for at in zip(x.flat, y.flat, strict=True)]
            found = np.reshape(each, x.shape)
        for patch in self._keys.patches:
            (west, east), (south, north) = (
                ends or (-np.inf, np.inf) for ends in (patch.x, patch.y)
            )
            found[(west <= x) & (x < east) & (south <= y) & (y < north)] = patch.friction
        return found[()]
