"""From the flat world to latitude and longitude."""

import math
from collections.abc import Sequence

_EQUATOR, _FLATTENING = 6378137.0, 1 / 298.257223563  # WGS 84
_ECCENTRICITY = _FLATTENING * (2 - _FLATTENING)  # squared
_PASSES = 5  # each gains a factor of 150


def _radius_across(latitude: float) -> float:
    return _EQUATOR / math.sqrt(1 - _ECCENTRICITY * math.sin(latitude) ** 2)


def geodetic(origin: Sequence[float], place: Sequence[float]) -> tuple[float, float, float]:
    """Latitude and longitude in degrees, and height above the ellipsoid in m.

    Args:
        origin: The same three, of the world's origin.
        place: Metres east, north and up from there, in the plane that is level at the origin.
    """
    latitude, (east, north, up) = math.radians(origin[0]), place
    cos, sin, radius = math.cos(latitude), math.sin(latitude), _radius_across(latitude)
    out = (radius + origin[2] + up) * cos - north * sin  # from the axis, in the origin's meridian
    z = (radius * (1 - _ECCENTRICITY) + origin[2] + up) * sin + north * cos
    from_axis = math.hypot(out, east)
    for _ in range(_PASSES):
        lift = _ECCENTRICITY * _radius_across(latitude) * math.sin(latitude)
        latitude = math.atan2(z + lift, from_axis)
    height = from_axis * math.cos(latitude) + z * math.sin(latitude)
    longitude = math.remainder(origin[1] + math.degrees(math.atan2(east, out)), 360)
    return math.degrees(latitude), longitude, height - _EQUATOR**2 / _radius_across(latitude)
