"""The gears that can be asked for."""

import math

from bristle.errors import InputError, suggest
from bristle.settings import plain_key
from bristle.vehicle.description import Vehicle

PARK, REVERSE, NEUTRAL, DRIVE = -2, -1, 0, 100
"""As commands, beside the forward gears from 1 up. In DRIVE the gearbox chooses among those."""
_WORDS = {"park": PARK, "reverse": REVERSE, "neutral": NEUTRAL, "drive": DRIVE}
_LETTERS = {word[0]: number for word, number in _WORDS.items()}


def gear_number(gear: object) -> int:
    """The number of a gear that is given as a word, its first letter, or a number.

    Raises:
        InputError: There is no such gear.
    """
    key = plain_key(str(gear))
    if (named := _WORDS.get(key, _LETTERS.get(key))) is not None:
        return named
    try:
        number = float(str(gear))
    except ValueError:
        number = math.nan
    if not (number.is_integer() and PARK <= number <= DRIVE):
        raise InputError(f"there is no gear '{gear}'. {suggest(key, [*_WORDS, '1', '2'])}")
    return int(number)


def gear_count(vehicle: Vehicle) -> int:
    """A vehicle's forward gears. Without a gearbox it has one."""
    return max(len(motor.gearbox.ratios) if motor.gearbox else 1 for motor in vehicle.motors)


def check_gear(count: int, gear: float) -> None:
    """Refuse a forward gear that a vehicle with so many of them lacks.

    Raises:
        InputError: It lacks it.
    """
    if count < gear != DRIVE:
        raise InputError(f"there is no gear {gear:g}: the vehicle's top gear is {count}.")
