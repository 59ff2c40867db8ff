"""A draft of a channel map, with the best guesses and the other candidates."""

import json
import re
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

from bristle.formats.logs.channel_map import TWIST, Channel, ChannelMap
from bristle.formats.logs.guess import Guess
from bristle.formats.logs.recognise import guess_map
from bristle.formats.logs.source import Source
from bristle.formats.text import printable
from bristle.vehicle.description import Vehicle

_MOST_OTHERS = 6
_PLAIN = re.compile(r"(?!(?i:true|false|null|inf|nan)$)[A-Za-z/_]([\w./^ ]*[\w.])?", re.ASCII)


def _text(value: Any) -> str:
    if isinstance(value, Channel):
        value = value.model_dump(exclude_defaults=True)
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_text(one)}" for key, one in value.items()) + "}"
    return value if isinstance(value, str) and _PLAIN.fullmatch(value) else json.dumps(value)


def _comment(text: str, indent: str = "") -> Iterator[str]:
    yield from (f"{indent}# {line}" for line in textwrap.wrap(printable(text), 96))


def _entry(guess: Guess, key: str, value: Any, indent: str = "") -> Iterator[str]:
    if key in guess.doubts:
        yield from _comment(f"CHECK: {guess.doubts[key]}", indent)
    if note := guess.notes.get(key):
        yield from _comment(f"{key}: {note}", indent)
    if value is not None:
        yield f"{indent}{key}: {_text(value)}"
    for other in guess.others.get(key, ())[:_MOST_OTHERS]:
        yield f"{indent}# {key}: {_text(other)}"


def _lacking(guess: Guess, steers: bool) -> Iterator[str]:
    """Lines for what a replay needs, and the log does not seem to have."""
    names = guess.channels.keys()
    if names >= set(TWIST):
        return
    if steers and not any(name.endswith("steer") for name in names):
        if guess.turns:
            yield from _comment("CHECK: the vehicle turns, but no steering was found.", "  ")
        else:
            yield from _comment("CHECK: no steering was found, so it drives straight on.", "  ")
        yield f"  {'# ' * guess.turns}steer: {{constant: 0}}"
    if not any(name.endswith("_omega") or (steers and name == "vx") for name in names):
        needed = "vx, or each wheel's omega" if steers else "left_omega and right_omega"
        yield from _comment(f"CHECK: no speed that can drive it was found. Name {needed}.", "  ")
    if names >= {"vx", "yaw_rate"} and not any(n.endswith(("steer", "_omega")) for n in names):
        yield from _comment("Or ask the vehicle for the motion that was measured:", "  ")
        for command, name in zip(TWIST, ("vx", "yaw_rate"), strict=True):
            yield f"  # {command}: {_text(guess.channels[name])}"


def _ask_for_odometry(guess: Guess) -> None:
    """A robot's wheel odometry says what its wheels did, so it can stand in for them."""
    speed = guess.channels.get("vx")
    if not speed or any(name.endswith(("_omega", "_command")) for name in guess.channels):
        return
    turns = [
        one for one in (guess.channels.get("yaw_rate"), *guess.others.get("yaw_rate", ())) if one
    ]
    if turn := next((one for one in turns if one.topic == speed.topic), None):
        guess.channels |= dict(zip(TWIST, (speed, turn), strict=True))
        guess.channels = {
            name: one
            for name, one in guess.channels.items()
            if name in TWIST or one not in (speed, turn)
        }
        guess.doubts[TWIST[0]] = (
            "no wheel speeds were found, so the robot is asked for the speed and the turn that it "
            "measured. That is right for wheel odometry. Or else name left_omega and right_omega."
        )


def draft_map(
    source: Source, settings: ChannelMap, given: Mapping[str, Any], vehicle: Vehicle | None
) -> str:
    """The text of a map file.

    Args:
        source: The log.
        settings: What is known of its map.
        given: The keys that the user has set, which the draft keeps.
        vehicle: The one that was recorded, if that is known.
    """
    guess = guess_map(source, settings, vehicle, drafting=True)
    if vehicle and not vehicle.steers:
        _ask_for_odometry(guess)
    lines = [
        *_comment(
            f"A draft of the channel map for {source.path.name}. Correct what is marked CHECK. "
            "Other candidates are in comments. Steering, yaw rate and ay are positive to the left."
        ),
        "version: 1",
    ]
    for key, value in {**guess.keys, **given}.items():
        lines += _entry(guess, key, value)
    channels = [
        line
        for name in dict.fromkeys((*guess.channels, *guess.others))
        for line in _entry(guess, name, guess.channels.get(name), "  ")
    ]
    channels += _lacking(guess, vehicle is None or vehicle.steers)
    empty = all(line.lstrip().startswith("#") for line in channels)
    lines += [f"{'# ' * empty}channels:", *channels, *_comment(f"The log has {source.contents()}.")]
    return "\n".join(lines) + "\n"
