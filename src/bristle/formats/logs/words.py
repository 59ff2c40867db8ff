"""Telling a channel by the words in its name, such as ``VelFL_obd`` or ``Car.YawRate``."""

import functools
import re
from collections.abc import Iterator

from bristle.formats.logs.channel_map import Channel, quantity_of, units_of
from bristle.formats.logs.names import CORNERS, column_meaning
from bristle.formats.logs.source import COMMAND, LOOSE, UNIT_ONLY, WEAK, Candidate
from bristle.formats.tables.layout import Column
from bristle.formats.units import parse_unit

_SYNONYMS = {
    "time": "time t timestamp stamp zeit millis micros",
    "speed": "speed speeds spd sp vel velocity v speedo twist geschwindigkeit",
    "steer": "steer steering steered str strg stg delta lenkwinkel",
    "hand": "hand sw swa sas lenkrad lenkradwinkel",
    "wheel": "wheel wheels whl wh",
    "road": "road tire tyre",
    "angle": "angle ang",
    "position": "position pos",
    "rate": "rate dot",
    "yaw": "yaw psi turn",
    "spin": "omega rpm spin rotation rotational rot angular w",
    "gyro": "gyro gyroscope gyr",
    "acc": "acc accel acceleration accelerometer a g gs",
    "x": "x long lon lng lgt longitudinal inline forward fwd",
    "y": "y lat lateral",
    "slip": "slip",
    "sideslip": "sideslip beta",
    "command": "cmd command commanded ref target desired setpoint request req demand",
    "reverse": "reverse reversing",
    "": "car vehicle veh vhcl ego body chassis can obd ecu abs esp gps gnss ins imu correvit "
    "sensor sensors meas measured actual act current raw filtered filt calc corrected report "
    "status state data value signal field pose linear ground over of cog cg ros rosbag header "
    "elapsed log sim utc unix mocap vicon encoder odom odometry is no number flag "
    "true truth gt est estimated feedback fb",
    **{word: word for word in ("z", "r", "phi", "theta", "heading", "side", "force", "gear")},
    **{word: word for word in ("direction", "shaft", "motor", "servo", "l", "u")},
    **{word: word for word in ("front", "rear", "left", "right", *CORNERS)},
}  # fmt: skip
_MEANING = {word: meaning for meaning, words in _SYNONYMS.items() for word in words.split()}
_COMPOUNDS = {
    "vx": "v x", "vy": "v y", "ax": "a x", "ay": "a y", "wz": "w z", "gz": "gyro z",
    "dpsi": "psi rate", "ws": "wheel speed", "back": "rear", "erpm": "motor rpm",
    "ux": "v x", "uy": "v y", "carv": "car v", "lin": "linear", "angvel": "angular vel",
}  # fmt: skip
_NEVER = re.compile(
    "accuracy|std|stddev|var|variance|cov|covariance|err|error|quality|qf|valid|limit|max|min|"
    "offset|torque|trq|temp|press|pressure|engine|wind|vert|vertical|north|east|up|down|roll|"
    "pitch|lap|brake|throttle|pedal|latency|delay|count|counter|checksum|fraction|diff|sum|"
    "combined|combo|lean|slope|set|cruise|latitude|longitude|bearing|override|lockout|"
    "power|batt|battery|volt|voltage|noise|bias|radar"
)
# The words that a name must have, with ? after those that it may have. The first that fits counts.
_SURE = (
    ("time", "time"),
    ("steer", "road steer|angle|wheel steer? wheel? angle? front?"),
    ("hand_wheel", "hand steer? wheel? angle? position?"),
    ("hand_wheel", "steer wheel angle? position?"),
    ("steer", "steer angle? position? front?"),
    ("vx", "speed x?"),
    ("vy", "speed y"),
    ("yaw_rate", "yaw|heading rate|speed spin? z?"),
    ("yaw_rate", "gyro|spin|rate z|yaw gyro? spin? rate? speed? angle?"),
    ("sideslip", "sideslip angle?"),
    ("sideslip", "slip side|angle angle?"),
    ("ax", "acc x force?"),
    ("ay", "acc y force?"),
    ("yaw", "yaw angle?"),
    ("reverse", "reverse gear?"),
    ("gear", "gear position?"),
    ("direction", "direction"),
    ("shaft_omega", "shaft speed? spin?"),
    ("shaft_omega", "wheel spin"),
)
_HINTED = (
    ("yaw_rate", "spin|gyro|r speed? y?"),
    ("yaw", "phi|theta|heading angle?"),
    ("steer", "wheel angle front?"),
    ("steer", "servo steer? position? angle?"),
    ("vx", "wheel speed"),
    ("vx", "u"),
    ("shaft_omega", "motor speed|spin"),
    ("x", "x position?"),
    ("y", "y position?"),
)
_OF_A_WHEEL = (("omega", "speed|spin|wheel speed? spin? wheel? rate?"), ("steer", "steer angle?"))
_UNIT_WORDS = {"kph", "kmh", "kmph", "mph", "mps", "rpm", "radps", "degps", "dps", "deg",
               "millis", "micros"}  # fmt: skip
_ROS_FIELD = re.compile("(linear|angular)(_velocity|_acceleration)?[_./][xyz]$")  # always in SI
_ACKERMANN_FIELD = re.compile("drive[./](speed|steering_angle)$")
_BY_UNIT = {"m/s": ("vx",), "rad/s": ("yaw_rate",), "m/s^2": ("ax", "ay"), "rad": ("steer",)}


@functools.lru_cache(maxsize=4096)
def _parts(word: str) -> tuple[str, ...]:
    """A word such as ``yawrate`` as known ones, if it is made of them."""
    if word in _COMPOUNDS:
        return tuple(_COMPOUNDS[word].split())
    if word not in _MEANING and len(word) <= 30:
        for cut in range(len(word) - 1, 1, -1):
            short_ending = len(word) - cut == 1 and word[cut:] not in "xyz"
            if word[:cut] in _MEANING and not short_ending:
                rest = _parts(word[cut:])
                if all(one in _MEANING for one in rest):
                    return word[:cut], *rest
    return (word,)


def words_of(name: str) -> list[str]:
    """The words of a name in small letters, however they were joined."""
    words: list[str] = []
    for joined in re.findall("[A-Za-z]+", name[:200]):
        spaced = re.sub("(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", joined)
        by_case = [part for word in spaced.lower().split() for part in _parts(word)]
        whole = _parts(joined.lower())  # the capitals of FLwhlspd mislead
        words += whole if _MEANING.keys() >= {*whole} and {*by_case} - {*_MEANING} else by_case
    return words


def _fits(meanings: set[str], pattern: str) -> bool:
    terms = [(term.endswith("?"), set(term.rstrip("?").split("|"))) for term in pattern.split()]
    needed = all(optional or meanings & words for optional, words in terms)
    return needed and meanings <= set().union(*(words for _, words in terms))


def _wheel_among(meanings: set[str]) -> str:
    """The corner or side that some words name. These words are taken out."""
    if meanings & {"speed", "spin", "wheel"} and len(letters := meanings & {"l", "r"}) == 1:
        meanings ^= letters | {"left" if "l" in letters else "right"}
    corners = {CORNERS[word] for word in meanings if word in CORNERS}
    corner = min(corners) if len(corners) == 1 else ""
    sides, axles = meanings & {"left", "right"}, meanings & {"front", "rear"}
    if not corners and len(sides) == 1 and len(axles) < 2:
        corner = "".join(word[0] for word in (*axles, *sides)) if axles else min(sides)
    if corner:
        meanings -= {"left", "right", "front", "rear", *CORNERS}
    return corner


def _as_command(name: str, rank: int, is_angle: bool) -> tuple[str, int] | None:
    if name in ("steer", "hand_wheel"):
        return name, rank if is_angle else WEAK  # or else mostly a share of full lock
    if name == "shaft_omega":
        return "vx", WEAK  # as a VESC is told its speed
    return {"vx": ("vx", rank), "yaw_rate": ("yaw_rate_command", COMMAND)}.get(name)


def loose_meaning(title: str, has_unit: bool = False) -> tuple[str, int] | None:
    """The channel that the words of a name stand for, and how sure that is."""
    title = re.sub("(?i)^([vw])([lr])$", r"\1 \2", title)  # within a name, VL may be German
    words = words_of(re.sub("(?i)wheel.?based", "", title))
    unknown = [word for word in words if word not in _MEANING and not parse_unit(word)]
    if any(map(_NEVER.fullmatch, words)):
        return None
    meanings = {_MEANING.get(word, "") for word in words} - {""}
    if "ang" in words and "angle" not in words and meanings & {"z", "speed"}:
        meanings ^= {"angle", "spin"}  # as in ang_z and ang_vel
    if "linear" in words and meanings.isdisjoint(("speed", "acc", "position")):
        meanings.add("acc" if "imu" in words else "speed")  # as in a Twist's linear.x
    rank = WEAK if unknown else COMMAND if "command" in meanings else LOOSE
    commanded = "command" in meanings
    meanings.discard("command")
    if wheel := _wheel_among(meanings):
        meanings = meanings or ({"speed"} if has_unit else meanings)  # as in left_radps
        found = [(f"{wheel}_{name}", rank) for name, words in _OF_A_WHEEL if _fits(meanings, words)]
    else:
        found = [(name, rank) for name, pattern in _SURE if _fits(meanings, pattern)]
        found += [(name, WEAK) for name, pattern in _HINTED if _fits(meanings, pattern)]
    if found and found[0][0] == "yaw_rate" and "rpm" in words:
        return None
    if found and found[0][0] == "hand_wheel" and "delta" in words:
        found[0] = "steer", rank
    if not found or (commanded and rank == WEAK):
        return None
    return _as_command(*found[0], has_unit or "angle" in meanings) if commanded else found[0]


def _suits(unit: str | None, name: str) -> bool:
    if unit is None:
        return True
    known = parse_unit(unit)
    wanted = {"time": ("s",), "hand_wheel": ("rad",)}.get(name) or units_of(name)
    angle_as_spin = known is not None and known.si == "rad" and quantity_of(name) == "omega"
    return known is not None and known.si in wanted and not angle_as_spin


def _candidate(meaning: tuple[str, int], channel: Channel, unit: str | None) -> Candidate:
    if meaning[0] == "yaw_rate" and (unit or "").lower() == "rps":  # only wheels count turns
        channel = channel.model_copy(update={"unit": (unit := "rad/s")})
    return Candidate(meaning[0], channel, meaning[1], unit)


def candidates_of(column: Column, channel: Channel, usual: bool = True) -> Iterator[Candidate]:
    """What a column, signal or field may be. ``usual`` names are taken at their word."""
    stem, unit = column.suffixed
    if unit and not parse_unit(unit) and {_MEANING.get(word) for word in words_of(unit)} == {""}:
        unit, usual = None, False  # a source, as in 'acc x (IMU)'
    if unit == "ms" and column.unit is None and "speed" in map(_MEANING.get, words_of(stem)):
        unit, channel = "m/s", channel.model_copy(update={"unit": "m/s"})  # as in speed_ms
    if usual and (meaning := column_meaning(stem) or column_meaning(column.name)):
        yield _candidate(meaning, channel, unit)
        return
    if usual and (field := _ACKERMANN_FIELD.search(column.title)):
        name = "vx" if field[1] == "speed" else "steer"
        asked = channel.model_copy(update={"commanded": True})
        yield Candidate(name, asked, COMMAND, units_of(name)[0])
        return
    title = re.sub(r"\s*[\[(][^\[(]*[\])]$", "", column.title) if unit else column.title
    if stem != column.name and not re.fullmatch("(?i)g|min|rev", unit or ""):
        title = title[: len(stem)] if len(title) == len(column.name) else title
    if (meaning := loose_meaning(title, bool(unit))) and _suits(unit, meaning[0]):
        inner = (w for w in words_of(title) if w in _UNIT_WORDS and _suits(w, meaning[0]))
        if unit is None and "erpm" not in title.lower() and (unit := next(inner, None)):
            channel = channel.model_copy(update={"unit": unit})  # as in speed_kph_filtered
        if unit is None and meaning[0] in ("ax", "ay") and {"gs", "force"} & {*words_of(title)}:
            channel = channel.model_copy(update={"unit": (unit := "g")})
        if unit is None and _ROS_FIELD.search(title):
            unit = units_of(meaning[0])[0]
        if "command" in map(_MEANING.get, words_of(title)):
            channel = channel.model_copy(update={"commanded": True})
        yield _candidate(meaning, channel, unit)
    elif (known := parse_unit(unit or "")) and not any(map(_NEVER.fullmatch, words_of(title))):
        yield from (Candidate(one, channel, UNIT_ONLY, unit) for one in _BY_UNIT.get(known.si, ()))
