"""The Python API for one tire: on a rig, or stepped inside your own simulator."""

import copy
import math
from pathlib import Path

from numpy.typing import ArrayLike

from bristle.compiled.structs import field_names
from bristle.errors import InputError
from bristle.formats.tire_file import load_tire
from bristle.formats.yaml.document import Overrides
from bristle.sim.rig import Columns, run_rig
from bristle.tires.interface import LARGEST_INPUT, Contact, MountedTire, Side, TireInput


class Tire:
    """One tire with its own state.

    Example:
        A wheel that drifts to the right while it rolls is pushed to the left:

        >>> import bristle
        >>> tire = bristle.Tire("lugre")
        >>> tire.rig(vx=20, vy=[-0.2, -1.0], roll_speed=20, fz=4000)["fy"].round(-1).tolist()
        [620.0, 2260.0]
        >>> round(tire.step(0.001, vx=20, vy=-1.0, roll_speed=20, fz=4000).fy, -1)  # still building
        550.0
    """

    def __init__(
        self,
        tire: str | Path = "lugre",
        *,
        side: Side | None = None,
        overrides: Overrides | None = None,
    ) -> None:
        """Make an undeformed tire.

        Args:
            tire: A preset's name, or the path of a YAML or .tir file.
            side: Where it is mounted. ``step`` mirrors a tire that was measured on the other side.
            overrides: Values by dotted key, as ``bristle rig --set`` takes them.

        Raises:
            InputError: The tire cannot be found or is wrong.
        """
        if side not in ("left", "right", None):
            raise InputError(f"side is {side!r}. Give 'left', 'right' or None.")
        self._mounted = MountedTire(load_tire(tire, overrides).build(), side)

    def __copy__(self) -> "Tire":
        twin = Tire.__new__(Tire)
        twin._mounted = copy.copy(self._mounted)
        return twin

    def __deepcopy__(self, _: object) -> "Tire":
        return copy.copy(self)

    def rig(self, **columns: ArrayLike) -> Columns:
        """What ``bristle rig`` gives for these columns, which broadcast. The state is untouched."""
        return run_rig(self._mounted.tire, columns)

    def step(
        self,
        dt: float,
        *,
        vx: float,
        vy: float,
        roll_speed: float,
        fz: float | None = None,
        deflection: float | None = None,
        camber: float = 0.0,
        turn_rate: float = 0.0,
        friction: float = 1.0,
        pressure: float = 0.0,
    ) -> Contact:
        """Hold an input for ``dt`` seconds, and give the contact at the end of that time.

        The inputs are the rig's. Give ``fz``, or ``deflection`` to a tire that takes that.

        Raises:
            InputError: A value is missing or impossible. The state is then unchanged.
        """
        takes_deflection = self._mounted.tire.takes_deflection
        if (deflection if takes_deflection else fz) is None:
            raise InputError(f"this tire needs {'deflection' if takes_deflection else 'fz'}.")
        values = vx, vy, roll_speed, fz or 0.0, camber, turn_rate, deflection or 0.0
        wheel = TireInput(*values, friction, pressure)
        if not math.hypot(*values, friction, pressure, dt) <= LARGEST_INPUT:
            named = zip(
                (*field_names(TireInput), "dt"), (*values, friction, pressure, dt), strict=True
            )
            for name, value in named:
                if not abs(value) <= LARGEST_INPUT:
                    raise InputError(f"{name} is not finite, or is past {LARGEST_INPUT:g}.")
        if min(dt, friction, pressure) < 0:
            raise InputError("dt, friction and pressure cannot be negative.")
        return self._mounted.step(wheel, dt)

    def reset(self) -> None:
        """Return to the undeformed state."""
        self._mounted.reset()
