"""The best guess at a log's channel map, and what is in doubt about it."""

import math
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bristle.formats.logs.agreement import (
    UNITS,
    compare,
    implied_wheelbase,
    links,
    peak,
    possible_units,
    turned_round,
)
from bristle.formats.logs.channel_map import STATES, Channel, ChannelMap, quantity_of
from bristle.formats.logs.choice import Choice, choose
from bristle.formats.logs.csv_source import GUESSED_RATE
from bristle.formats.logs.mends import placeholders
from bristle.formats.logs.own_names import all_candidates
from bristle.formats.logs.preview import Preview, look_at
from bristle.formats.logs.series import Series
from bristle.formats.logs.source import LOOSE, Candidate, Source
from bristle.formats.logs.words import words_of
from bristle.formats.tables.table import Floats
from bristle.formats.units import parse_unit
from bristle.vehicle.description import Vehicle

_USUAL_WHEELBASE = 2.7  # m
_MOST_RIVALS = 12
_USUAL_RATIO = 15.0
_LONGEST_WHEELBASE = 12.0  # m, with understeer
_MOST_TURNING = 30.0  # m/s^2
_WHEEL_UNITS = {"m/s": 1.0, "km/h": 3.6, "mph": 2.237}


@dataclass
class Guess:
    """A map's contents. Notes and doubts are by the channel or the key that they are about."""

    channels: dict[str, Channel] = field(default_factory=dict)
    keys: dict[str, Any] = field(default_factory=dict)  # time, rate, sparse and steering_ratio
    notes: dict[str, str] = field(default_factory=dict)
    doubts: dict[str, str] = field(default_factory=dict)
    others: dict[str, list[Channel]] = field(default_factory=dict)  # the candidates not taken
    turns: bool = False  # some channel shows the vehicle turning


class _Guesser:
    """Gives the chosen candidates their units and signs.

    A usual name without a unit means SI, so only a draft suggests anything else for it.
    """

    def __init__(self, choice: Choice, guess: Guess, drafting: bool) -> None:
        self.choice, self.guess, self.drafting = choice, guess, drafting
        self.values = choice.values()
        self.unnamed = [n for n, one in choice.taken.items() if not (one.unit or one.channel.joint)]

    def _is_open(self, name: str) -> bool:
        return self.drafting or self.choice.taken[name].rank >= LOOSE

    def _set(self, name: str, note: str, **keys: Any) -> None:
        self.guess.channels[name] = self.guess.channels[name].model_copy(update=keys)
        self.guess.notes[name] = "; ".join(filter(None, (self.guess.notes.get(name), note)))
        if name in self.values and (unit := parse_unit(keys.get("unit", ""))):
            self.values[name] = self.values[name] * unit.factor

    def _doubt(self, name: str, problem: str) -> None:
        self.guess.doubts.setdefault(name, f"'{self.guess.channels[name]}' {problem}")

    def _leave_out(self, name: str, why: str) -> None:
        channel = self.guess.channels.pop(name)
        self.guess.others.setdefault(name, []).insert(0, channel)
        self.guess.notes[name] = f"'{channel}' is left out, as {why}"
        self.values.pop(name, None)

    def body_units(self) -> None:
        units, _ = possible_units(self.values, self.choice.step, self.unnamed)
        for name, sibling in (("ax", "ay"), ("ay", "ax"), ("vy", "vx")):
            if len(like := units.get(sibling, [])) == 1 and like[0] in units.get(name, []):
                units[name] = like
        rolls = any(name.endswith("_omega") and name not in self.unnamed for name in self.values)
        for name, possible in units.items():
            loose = self.choice.taken[name].rank >= LOOSE
            if name == "vx" and loose and len(possible) > 1 and not rolls:
                self._doubt(name, f"may be in {' or '.join(possible)}. Name the unit.")
                likely = (
                    "km/h" if "km/h" in possible and peak(self.values[name]) > 40 else possible[0]
                )
                self._set(name, "", unit=likely)
            elif loose and len(possible) > 1:
                self._leave_out(name, f"it may be in {' or '.join(possible)}")
            elif self._is_open(name) and (loose or possible[0] != UNITS[name][0][0]):
                self._set(name, f"in {possible[0]}, going by its values", unit=possible[0])

    def wheel_units(self, raw_speed: Floats | None) -> None:
        for name in [name for name in self.unnamed if quantity_of(name) == "omega"]:
            own, channel = self.values.get(name), self.guess.channels[name]
            if "omega" in str(channel).lower() and self.choice.taken[name].rank < LOOSE:
                continue
            ratio = (
                compare(own, self.values["vx"])[1]
                if own is not None and "vx" in self.values
                else math.nan
            )
            unit = next(
                (u for u, size in _WHEEL_UNITS.items() if abs(ratio / size - 1) < 0.08), None
            )
            like_vx = (
                own is not None
                and raw_speed is not None
                and abs(compare(own, raw_speed)[1] - 1) < 0.08
            )
            if unit and (like_vx or unit == "m/s") and "vx" not in self.guess.doubts:
                self._set(name, f"in {unit}, going by vx", unit=unit)
            elif (
                self.choice.taken[name].rank >= LOOSE
                and "vx" in self.guess.channels
                and (name == "shaft_omega" or not self.drafting)
            ):
                self._leave_out(name, "its unit is not clear")
            else:
                mend = f"Name the unit, as in '{channel} [m/s]'."
                self._doubt(name, f"may be in rad/s, m/s or km/h. {mend}")
                spin = "km/h" if math.isnan(ratio) else "rpm" if 25 < ratio < 45 else "rad/s"
                self._set(name, "", unit=unit or spin)

    def _steering_unit(self, name: str, hand_wheel: bool) -> None:
        size, wheelbase = peak(self.values[name]), implied_wheelbase(self.values)
        longest = _LONGEST_WHEELBASE * (_USUAL_RATIO if hand_wheel else 1)
        borne_out = wheelbase > 0 and "angle" in words_of(str(self.guess.channels[name]))
        if size > (15 if hand_wheel else 1.6) or (name == "steer" and wheelbase > longest):
            self._set(name, "in deg, going by its size", unit="deg")
            if not (size > 15 or wheelbase > 10 * _LONGEST_WHEELBASE):
                self._doubt(name, "may be in deg, or the hand wheel in rad. Name the unit.")
        elif size and self.choice.taken[name].rank >= LOOSE and not borne_out:
            self._doubt(name, "may be in rad, deg or a share of full lock. Name the unit.")

    def steering(self, ratio: float | None, wheelbase: float) -> None:
        one = self.choice.taken.get("steer")
        hand_wheel = bool(ratio) or (one is not None and one.name == "hand_wheel")
        for name in self.values.keys() & self.unnamed:
            if quantity_of(name) == "steer" and self._is_open(name):
                self._steering_unit(name, hand_wheel and name == "steer")
        if one is None or ratio:
            return
        implied, problem = implied_wheelbase(self.values), "is the hand wheel"
        if not hand_wheel and self._is_open("steer") and "steer" in self.values:
            steer, problem = self.values["steer"], "looks like the hand wheel"
            turning = peak(self.values.get("vx", 0.0) ** 2 * steer) / wheelbase
            too_sharp = math.isnan(implied) and turning > _MOST_TURNING
            hand_wheel = implied > _LONGEST_WHEELBASE or peak(steer) > 1.0 or too_sharp
        if hand_wheel:
            found = round(implied / wheelbase, 1) if implied > wheelbase else _USUAL_RATIO
            self.guess.keys["steering_ratio"] = found
            self.guess.doubts["steering_ratio"] = (
                f"'{one.channel}' {problem}, and the steering ratio is not known. Give it, as in "
                f"--set map.steering_ratio={found:g}. That number is a rough guess: take it from "
                "the vehicle's specification."
            )
            if implied > wheelbase:
                note = f"from how the vehicle turns, for a wheelbase of {wheelbase:.3g} m"
                self.guess.notes["steering_ratio"] = note

    def signs(self) -> None:
        turned = turned_round(self.values, self.choice.step)
        if all(map(self._is_open, turned)):
            for name in turned:
                self._set(name, "its sign is turned, to agree with the others", sign=-1)

    def drop_placeholders(self) -> None:
        finite = {name: one[np.isfinite(one)] for name, one in self.values.items()}
        series = {
            n: Series([(np.arange(len(v), dtype=np.float64), v)])
            for n, v in finite.items()
            if len(v)
        }
        for name in placeholders(series):
            self._leave_out(name, "it is 0 throughout")

    def rate(self) -> float:
        """Rows a second, as the rates of change show them."""
        timed = (one for one in links(self.values, self.choice.preview.step) if "'" in one.relation)
        best = max(timed, key=lambda link: link.correlation, default=None)
        if best is None or best.correlation < 0.8:
            return GUESSED_RATE
        self.guess.notes["rate"] = f"roughly, from {best.relation}"
        return float(f"{GUESSED_RATE / abs(best.gain):.2g}")


def _ranked(found: list[Candidate], ratio: float | None) -> dict[str, list[Candidate]]:
    """By channel, the surest first. The hand wheel comes first only if its ratio is given."""
    ranked = defaultdict(list)
    for one in sorted(found, key=lambda one: one.rank):
        ranked["steer" if one.name == "hand_wheel" else one.name].append(one)
    if steering := ranked.get("steer"):
        steering.sort(key=lambda one: (one.rank // LOOSE, (one.name == "steer") == bool(ratio)))
        kept = [
            one for one in steering if one.name == steering[0].name or one.rank > steering[0].rank
        ]
        by_wheels = any(name.endswith("_steer") for name in ranked)
        if by_wheels and not ratio and (steering[0].rank >= LOOSE or steering[0].name != "steer"):
            del ranked["steer"]
        else:
            ranked["steer"] = kept
    return {name: ones[:_MOST_RIVALS] for name, ones in ranked.items()}


def _is_plain(name: str, ones: list[Candidate]) -> bool:
    """Whether a channel has one usual name, so that its values need no look."""
    best, spins = ones[0], quantity_of(name) == "omega"
    named = best.unit or best.channel.joint or not spins or "omega" in str(best.channel).lower()
    return best.rank < LOOSE and bool(named) and all(one.rank > best.rank for one in ones[1:])


def guess_map(
    source: Source,
    settings: ChannelMap,
    vehicle: Vehicle | None,
    excluded: Collection[str] = (),
    drafting: bool = False,
) -> Guess:
    """Go by names and units, and where those leave it open, by the values.

    Args:
        source: The log.
        settings: What its map says already.
        vehicle: The one that was recorded, if that is known.
        excluded: The places of candidates that are known to be no measurement.
        drafting: The guess is for the user to correct, and so may be bolder.
    """
    timing = source.timing()
    found = [one for one in all_candidates(source, vehicle) if str(one.channel) not in excluded]
    ranked = _ranked(found, settings.steering_ratio)
    preview = Preview()
    if drafting or not all(_is_plain(*item) for item in ranked.items()):
        shown = (ones[: 1 if _is_plain(name, ones) else None] for name, ones in ranked.items())
        preview = look_at(source, [one for ones in shown for one in ones])
    choice = choose(ranked, preview, timing is None or timing.column is not None, drafting)
    channels = {name: choice.taken[name].channel for name in ranked if name in choice.taken}
    guess = Guess(channels, {}, choice.notes, choice.doubts)
    for name, ones in ranked.items():
        guess.others[name] = [one.channel for one in ones if one != choice.taken.get(name)]
    guesser = _Guesser(choice, guess, drafting)
    raw_speed = guesser.values.get("vx")
    if raw_speed is not None and (unit := parse_unit(choice.taken["vx"].unit or "")):
        raw_speed = raw_speed / unit.factor
    with np.errstate(all="ignore"):
        guesser.body_units()
        guesser.wheel_units(raw_speed)
        guesser.steering(
            settings.steering_ratio, vehicle.wheelbase if vehicle else _USUAL_WHEELBASE
        )
        guesser.signs()
    if drafting:
        guesser.drop_placeholders()
    if timing:
        key, value = ("time", timing.column) if timing.column else ("rate", guesser.rate())
        guess.keys[key] = value
        guess.doubts = ({key: timing.doubt} if timing.doubt else {}) | guess.doubts
        if any(drafting or one.rank >= LOOSE for one in preview.gappy & {*choice.taken.values()}):
            guess.keys["sparse"] = True
    turning = (values for name, values in guesser.values.items() if name in ("yaw_rate", "ay"))
    guess.turns = any(peak(values) > 0.05 for values in turning)
    guess.others = {n: ones for n, ones in guess.others.items() if ones and n not in STATES}
    return guess
