"""Telling the user what the motors' limits have found."""

import logging

from bristle.control.limits import RUNAWAY, TORQUE_CUT

_log = logging.getLogger(__name__)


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
        if new & RUNAWAY:
            _log.warning(
                "A driven wheel has run away, far faster than the vehicle, for nothing bounds a "
                "motor without a top_speed. Give it one in m/s, as vehicle.driveline.top_speed."
            )
