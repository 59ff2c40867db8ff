"""Telling the user what the motors' limits, the walls and the road have found."""

import logging
from collections.abc import Mapping

from bristle.control.limits import RUNAWAY, TORQUE_CUT, WRONG_GEAR
from bristle.sim.blocks import WallMemory
from bristle.world.grid import Values, sampled
from bristle.world.surface import Surface

_log = logging.getLogger(__name__)


def say_wall_hit(memory: WallMemory) -> None:
    """Tell of a hit."""
    _log.warning(
        f"The vehicle met a wall at t = {memory.time:.3f} s, x = {memory.place.x:.2f} m and "
        f"y = {memory.place.y:.2f} m, at {memory.speed:.2f} m/s, and was stopped. "
        f"Hits so far: {memory.hits}."
    )


class EdgeWatch:
    """Says once that a vehicle has left the surface that a file gave its road."""

    def __init__(self, surface: Surface) -> None:
        self._surface, self._said = surface, False

    def check(self, result: Mapping[str, Values]) -> None:
        """Look at some rows of a result."""
        if self._said:
            return
        off = ~sampled(self._surface, result["x"], result["y"]).covered
        if off.any():
            self._said = True
            _log.warning(
                "The vehicle is past the edge of road.surface at t = %.2f s, x = %.2f m and "
                "y = %.2f m. The road goes on there as it is at that edge.",
                *(result[name][off.argmax()] for name in "txy"),
            )


class MotorNotices:
    """Says each thing once.

    Attributes:
        said: The bits of ``control.limits`` that have been said.
    """

    def __init__(self) -> None:
        self.said = 0

    def say(self, raised: int) -> None:
        """Say what is new among these bits."""
        new, self.said = raised & ~self.said, self.said | raised
        if new & TORQUE_CUT:
            _log.warning(
                "The torque asked for is past the motor's max_torque, max_power or top_speed, so "
                "less is given. The drive_torque columns show how much."
            )
        if new & WRONG_GEAR:
            _log.warning(
                "A speed or a drive torque is asked for against the gear, or in neutral or park, "
                "so no torque is given. Change the gear, or give none."
            )
        if new & RUNAWAY:
            _log.warning(
                "A driven wheel has run away, far faster than the vehicle, for nothing bounds a "
                "motor without a top_speed. Give it one in m/s, as vehicle.driveline.top_speed."
            )
