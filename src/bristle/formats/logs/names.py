"""What people usually call columns and joints."""

import re

_BODY = {  # each with its names, the surest first
    "time": ("t", "time", "timestamp|time_stamp|stamp|elapsed_time|date_?time", "date"),
    "steer": ("steer", "steer(ing)?_road|road_wheel_angle|delta", "steer(ing)?(_angle)?"),
    "hand_wheel": ("steer(ing)?_wheel(_angle)?|hand_?wheel(_angle)?|swa",),
    "vx": ("v_?x", "u_?x|(vehicle_|ground_|car_|gps_)?(speed|velocity)|vel_x|velocity_x|v"),
    "vy": ("[uv]_?y|vel_y|velocity_y|lateral_(speed|velocity)",),
    "yaw_rate": ("yaw_?rate", "yaw_velocity|gyro_z|omega_z|w_?z|avz"),
    "sideslip": ("side_?slip(_angle)?|beta",),
    "ax": ("a_?x|acc(el)?_x|long(itudinal)?_acc(el(eration)?)?",),
    "ay": ("a_?y|acc(el)?_y|lat(eral)?_acc(el(eration)?)?",),
    "x": ("x|pos(ition)?_x",),
    "y": ("y|pos(ition)?_y",),
    "yaw": ("yaw(_angle)?|psi",),
    "drive_torque": ("drive_torque",),
    "brake_torque": ("brake_torque",),
}
_WHEEL = {
    "omega": "omega|wheel|(wheel_?)?(speed|spin|omega|velocity)|ws",
    "steer": "steer(ing)?(_angle)?|delta",
    "fz": "fz|(wheel_)?load",
    "drive_torque": "(drive_)?torque",
    "brake_torque": "brake_torque",
}
CORNERS = {"fl": "fl", "lf": "fl", "fr": "fr", "rf": "fr", "rl": "rl", "lr": "rl", "bl": "rl",
           "lb": "rl", "rr": "rr", "br": "rr", "rb": "rr"}  # fmt: skip
_PLACES = {"front": "f", "rear": "r", "back": "r", "left": "l", "right": "r"}


def _split(name: str) -> tuple[str, list[str]]:
    """The corner (``fl``), side (``left``) or nothing that a name holds, and its other words."""
    words = re.findall("[a-z]+|[0-9]+", re.sub("(?<=[a-z])(?=[A-Z])", "_", name).lower())
    rest = [word for word in words if word not in CORNERS and word not in _PLACES]
    corner = next((CORNERS[word] for word in words if word in CORNERS), "")
    side = next((word for word in words if word in ("left", "right")), "")
    axle = next((_PLACES[word] for word in words if word in ("front", "rear", "back")), "")
    return corner or (axle + _PLACES[side] if axle and side else side), rest


def wheel_named(name: str) -> str:
    """The corner or side that a name holds, if any."""
    return _split(name)[0]


def column_meaning(name: str) -> tuple[str, int] | None:
    """The channel that a column's name stands for, and a rank: lower is surer."""
    for channel, patterns in _BODY.items():
        for rank, pattern in enumerate(patterns):
            if re.fullmatch(pattern, name):
                return channel, rank
    wheel, rest = _split(re.sub("front|rear|left|right", r"_\g<0>_", name))
    for quantity, pattern in _WHEEL.items():
        if wheel and re.fullmatch(pattern, "_".join(rest)):
            return f"{wheel}_{quantity}", int(rest != quantity.split("_"))
    return None


def joint_meaning(name: str) -> str | None:
    """The channel that a joint's name stands for."""
    wheel, rest = _split(name)
    if wheel and {"steer", "steering", "hinge"}.intersection(rest):
        return f"{wheel if len(wheel) == 2 else 'f' + wheel[0]}_steer"
    if wheel and {"wheel", "axle", "tire"}.intersection(rest):
        return None if {"caster", "suspension", "travel"}.intersection(rest) else f"{wheel}_omega"
    return None
