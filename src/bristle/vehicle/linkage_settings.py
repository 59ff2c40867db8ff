"""The keys of an axle or a wheel that tell how its links guide it, and how they give."""

import functools
from typing import Annotated

from pydantic import AfterValidator, Field

from bristle.settings import NonNegative, Settings, at_most
from bristle.vehicle.curves import CurveRows, Rows

TRAVEL_KEYS = (
    *("roll_centre", "anti_dive", "anti_squat", "rebound_damper"),
    *("camber_gain", "camber_table", "toe_gain", "toe_table"),
)
"""Those that need a spring."""


def _in_si(rows: Rows) -> Rows:
    for travel, angle in rows:
        if abs(travel) > 1:
            raise ValueError(f"a travel of {travel:g} is past 1. Is it in mm? Use m.")
        if abs(angle) > 0.3:
            raise ValueError(f"an angle of {angle:g} is past 0.3. Is it in degrees? Use rad.")
    return rows


_Share = Annotated[float, at_most(2, "a share: 0.3 for 30%", "percent")]
_Gain = Annotated[float, at_most(5, "rad/m", "degrees")]
_Table = Annotated[CurveRows, AfterValidator(_in_si)]


class LinkageSettings(Settings):
    """With none of these, a wheel slides along the body's vertical and is held rigidly."""

    roll_centre: Annotated[float, at_most(2, "m", "mm or cm")] = 0.0  # m above the road at rest
    anti_dive: _Share = 0.0  # of the load that braking moves, which the links carry
    anti_squat: _Share = 0.0  # likewise under drive
    camber_gain: _Gain = 0.0  # rad for each m of bump; negative leans the top in
    camber_table: _Table | None = None  # m of travel, and rad on top of camber and its gain
    toe_gain: _Gain = 0.0  # positive for toe-in in bump
    toe_table: _Table | None = None
    # rad/N; positive turns the wheel the way that the road pushes it
    side_force_steer: Annotated[float, at_most(0.01, "rad/N", "deg/kN")] = 0.0
    # rad/(N m) about the steering axis
    aligning_steer: Annotated[NonNegative, at_most(0.1, "rad/(N m)", "deg/100 N m")] = 0.0
    compliance_lag: Annotated[float, Field(ge=0.005, le=1)] = 0.02  # s, of those two
    caster_trail: Annotated[float, at_most(0.5, "m", "mm or cm")] = 0.0  # behind the steering axis
    rebound_damper: NonNegative | None = None  # N s/m; damper is then that of bump alone

    def linkage(self) -> "LinkageSettings | None":
        """These keys alone, out of all that an axle has. None if they change nothing."""
        own, defaults = vars(self), _defaults()
        if defaults.items() <= own.items():
            return None
        return LinkageSettings.model_construct(**{n: own[n] for n in LinkageSettings.model_fields})


@functools.cache
def _defaults() -> dict[str, object]:
    """Of the keys that change something by themselves."""
    fields = LinkageSettings.model_fields
    return {name: field.default for name, field in fields.items() if name != "compliance_lag"}
