"""The raw channels of a VESC, the motor controller of F1TENTH cars, in a draft map."""

import numpy as np

from bristle.formats.logs.agreement import peak
from bristle.formats.logs.guess import Guesser

# The defaults of vesc.yaml in the F1TENTH stack. Each team calibrates its own.
_SERVO_GAIN, _SERVO_OFFSET, _ERPM_GAIN = -1.2135, 0.5304, 4614.0
_LEAST_ERPM = 500.0  # more than a speed in any usual unit


def guess_vesc(guesser: Guesser) -> None:
    """Scale a servo's position from 0 to 1, and a motor's electrical rpm. Both stay in doubt."""
    values, doubts = guesser.values, guesser.guess.doubts
    servo = "steer" in values and "steer" in guesser.unnamed and "servo" in guesser.words("steer")
    if servo and not np.any(np.abs(values["steer"] - 0.5) > 0.51):
        keys = {"offset": _SERVO_OFFSET, "sign": -1, "scale": round(-1 / _SERVO_GAIN, 4)}
        guesser.change("steer", "", unit="rad", commanded=True, **keys)
        guesser.unnamed.remove("steer")
        doubts["steer"] = (
            f"'{guesser.guess.channels['steer']}' looks like a servo's position. From the car's "
            "vesc.yaml, its offset is steering_angle_to_servo_offset, and its sign and scale are "
            "1 / steering_angle_to_servo_gain."
        )
    for name in {"vx", "shaft_omega"}.intersection(guesser.unnamed, values):
        alone = name == "vx" or "vx" not in values
        if guesser.drafting and alone and peak(values[name]) > _LEAST_ERPM:
            guesser.change(name, "", unit="m/s", scale=round(1 / _ERPM_GAIN, 7))
            guesser.unnamed.remove(name)
            doubts[name] = (
                f"'{guesser.guess.channels[name]}' is too large for a speed. If it is a motor's "
                "ERPM, its scale is 1 / speed_to_erpm_gain from the car's vesc.yaml."
            )
