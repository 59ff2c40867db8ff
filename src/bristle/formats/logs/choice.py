"""Choosing among a log's candidates for each channel, by rank and by agreement."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from bristle.formats.logs.agreement import (
    CLOSE,
    USUAL_WHEELBASE,
    compare,
    links,
    peak,
    possible_units,
    turning_share,
)
from bristle.formats.logs.channel_map import STATES, TWIST, quantity_of
from bristle.formats.logs.preview import Preview
from bristle.formats.logs.source import LOOSE, UNIT_ONLY, WEAK, Candidate
from bristle.formats.tables.table import Floats
from bristle.vehicle.description import Vehicle

_MOST_LISTED = 3
_MARGIN = 0.03  # of correlation
_ALIKE = 0.1  # the relative difference in size of two measurements of one thing
_ALIKE_WITH_GRAVITY = 0.3  # the same for accelerations, as a sensor feels the body's roll
_FASTEST = 450.0  # of a speed in m/s, km/h or mph
_CAR_SPEED = 5.0  # m/s; an unknown vehicle that stays below it may be of any size
_STATES = {"gear": (-3, 255), "direction": (-1, 1), "reverse": (0, 1)}
_FIRST = ("vx", "steer", "yaw_rate", "ay")  # the others are chosen to suit these


def is_input(name: str) -> bool:
    """Whether a replay is driven by a channel, as against being scored on it."""
    return name in ("vx", *TWIST) or quantity_of(name) in ("omega", "steer")


@dataclass
class Choice:
    """The candidates that are taken, and what there is to say about each channel."""

    preview: Preview
    step: float | None  # s between the points of the preview; None if the log has no time
    vehicle: Vehicle | None
    taken: dict[str, Candidate] = field(default_factory=dict)
    notes: dict[str, str] = field(default_factory=dict)  # of what was settled
    doubts: dict[str, str] = field(default_factory=dict)  # of what the user must settle

    def values(self, *instead: Candidate) -> dict[str, Floats]:
        """The preview of the candidates that are taken, or of others in their place."""
        chosen = self.taken | {_plain(one.name): one for one in instead}
        seen = {n: self.preview.values.get(one) for n, one in chosen.items() if n not in STATES}
        return {name: values for name, values in seen.items() if values is not None}

    @property
    def wheelbase(self) -> float:
        """In m, or NaN if not even its rough size is known."""
        if self.vehicle:
            return self.vehicle.wheelbase
        fast = peak(self.values().get("vx", np.zeros(1))) > _CAR_SPEED
        return USUAL_WHEELBASE if fast else math.nan

    def score(self, one: Candidate) -> float:
        """How well a candidate agrees with the other channels, from 0 to 1."""
        name = "wheels" if one.name.endswith("_omega") else _plain(one.name)
        own = [link for link in links(self.values(one), self.step) if name in link.powers]
        return float(np.mean([abs(link.correlation) for link in own])) if own else 0.0

    def is_borne_out(self, one: Candidate, *beside: Candidate) -> bool:
        """Whether the values of a candidate show it to be what its name only hints at."""
        named = one.name in ("vx", "steer") and one.rank == WEAK and one.unit is not None
        speed = one.name == "vx" and one.rank == WEAK and not one.channel.commanded
        if (is_input(one.name) or one.name in (*STATES, "hand_wheel")) and not (named or speed):
            return False
        values, name = self.values(one, *beside), "path" if one.name in ("x", "y") else one.name
        unnamed = [n for n, taken in (self.taken | {one.name: one}).items() if taken.unit is None]
        failed = [link.relation for link in possible_units(values, self.step, unnamed)[1]]
        own = [link for link in links(values, self.step) if name in link.powers]
        if any(link.relation in failed for link in own):
            return False
        if one.name == "yaw":  # a compass counts the other way round, and from another zero
            return any(link.correlation > CLOSE for link in own)
        hinted = one.rank < UNIT_ONLY and (named or one.unit is None or peak(values[one.name]) < 12)
        hinted &= named or not speed  # without its unit, a speed must equal something
        return any(abs(link.correlation) > CLOSE and (link.equal or hinted) for link in own)


def _plain(name: str) -> str:
    return "steer" if name == "hand_wheel" else name


def _is_usable(one: Candidate, preview: Preview) -> bool:
    """A usual name is taken at its word. Anything else must have values that could be it."""
    if one.rank < LOOSE:
        return True
    if (values := preview.values.get(one)) is None:
        return False
    if one.name in STATES:
        low, high = _STATES[one.name]
        return bool(np.all((low <= values) & (values <= high) & (values == np.round(values))))
    return _plain(one.name) in ("steer", *TWIST) or not _is_zero(values)


def _are_alike(choice: Choice, a: Candidate, b: Candidate) -> bool | None:
    """Whether two candidates hold one measurement. None if that cannot be told."""
    if not all(one in choice.preview.values and one.name not in STATES for one in (a, b)):
        return None
    correlation, gain = compare(choice.preview.values[a], choice.preview.values[b])
    alike = _ALIKE_WITH_GRAVITY if a.name in ("ax", "ay") else _ALIKE
    return None if math.isnan(gain) else correlation > 0.9 and abs(gain - 1) < alike


def _is_zero(values: Floats) -> bool:
    return bool(np.isfinite(values).any()) and peak(values) == 0


def _listed(rivals: list[Candidate]) -> str:
    more = f" or {len(rivals) - _MOST_LISTED} more" * (len(rivals) > _MOST_LISTED)
    return " or ".join(repr(str(one.channel)) for one in rivals[:_MOST_LISTED]) + more


def _settle_tie(choice: Choice, name: str, rivals: list[Candidate]) -> None:
    for first in ("vx", "yaw_rate")[: 0 if name == "vx" else 1 if name == "yaw_rate" else 2]:
        topic = first in choice.taken and choice.taken[first].channel.topic
        if topic and len(beside := [one for one in rivals if one.channel.topic == topic]) == 1:
            choice.taken[name] = beside[0]  # one Odometry or Imu gives all or nothing
            return
    zero = [one for one in rivals if _is_zero(choice.preview.values.get(one, np.ones(1)))]
    live = [one for one in rivals if one not in zero] or rivals
    scores = {one: choice.score(one) for one in live}
    best = next(one for one in live if scores[one] >= max(scores.values()) - _MARGIN)
    choice.taken[name] = best
    others = [one for one in rivals if one != best]
    verdicts = [(one, _are_alike(choice, best, one)) for one in live if one != best]
    if all(
        alike or (alike is False and scores[one] < scores[best] - _MARGIN)
        for one, alike in verdicts
    ):
        choice.notes[name] = f"chosen over {_listed(others)}"
    elif not is_input(name) and (best.rank >= LOOSE or best.channel.topic):
        del choice.taken[name]
        choice.notes[name] = f"left out, as it could be {_listed(rivals)}"
    elif all(isinstance(one.channel.column, int) for one in rivals):
        numbers = " and ".join(str(one.channel.column) for one in rivals[:2])
        choice.doubts[name] = f"columns {numbers} are both {name}. Choose one by its number."
    else:
        choice.doubts[name] = f"{name} could be {_listed(rivals)}."


def _possible_speeds(speeds: list[Candidate], preview: Preview) -> list[Candidate]:
    """A motor's rpm may be called ``speed`` too. It gives way to a speed that is named clearly."""
    kept = [
        one for one in speeds if one.unit or peak(preview.values.get(one, np.ones(1))) < _FASTEST
    ]
    return kept if any(one.rank < WEAK for one in kept) else speeds


def _reconsider_yaw_rate(choice: Choice, rivals: list[Candidate]) -> None:
    """``dpsi`` may be an error of heading, and ``r`` the yaw rate. The steering tells by size."""

    def misfit(one: Candidate) -> float:
        share = turning_share(choice.values(one), choice.wheelbase)
        units = (1.0,) if one.unit else (1.0, math.radians(1))
        return min(abs(math.log(share * unit)) for unit in units) if share > 0 else math.inf

    taken = choice.taken.get("yaw_rate")
    if taken and taken.rank >= LOOSE and misfit(taken) > math.log(3):
        for one in rivals:
            if one.rank <= WEAK and misfit(one) < math.log(1.5) and choice.is_borne_out(one):
                choice.taken["yaw_rate"] = one
                choice.notes["yaw_rate"] = f"chosen over {_listed([taken])}"
                return


def choose(
    ranked: Mapping[str, list[Candidate]],
    preview: Preview,
    timed: bool,
    vehicle: Vehicle | None,
    drafting: bool,
) -> Choice:
    """Take the surest candidate of each channel. ``ranked`` has them with the surest first.

    Only a draft takes an input whose name is not clear.
    """
    choice = Choice(preview, preview.step if timed else None, vehicle)
    order = sorted(ranked, key=lambda name: _FIRST.index(name) if name in _FIRST else len(_FIRST))
    usable = {name: [one for one in ranked[name] if _is_usable(one, preview)] for name in order}
    if "vx" in usable:
        usable["vx"] = _possible_speeds(usable["vx"], preview)
    sure = {n: ones for n, ones in usable.items() if ones and ones[0].rank < WEAK}
    choice.taken = {name: ones[0] for name, ones in sure.items()}
    for name, ones in sure.items():
        if len(rivals := [one for one in ones if one.rank == ones[0].rank]) > 1:
            _settle_tie(choice, name, rivals)
    _reconsider_yaw_rate(choice, usable.get("yaw_rate", []))
    for name in [name for name in order if name not in choice.taken and name not in sure]:
        free = [
            one
            for one in usable[name]
            if all(one.channel != t.channel for t in choice.taken.values())
        ]
        if dead := [one for one in ranked[name] if one.rank < WEAK and name not in STATES]:
            choice.notes[name] = f"{_listed(dead)} is left out, as it has no value but 0"
        partner = {"x": "y", "y": "x"}.get(name, "")
        beside = [] if partner in choice.taken else usable.get(partner, [])[:1]
        likely = [one for one in free if one.rank == WEAK or choice.score(one) > 0.6]
        if borne_out := [one for one in free if choice.is_borne_out(one, *beside)]:
            choice.taken[name] = max(borne_out, key=choice.score)
            choice.notes[name] = "known by its agreement with the other channels"
        elif drafting and likely and _is_lacking(name, choice):
            choice.taken[name] = max(likely, key=choice.score)
            choice.doubts[name] = f"{name} is not named clearly. It may be {_listed(likely)}."
    return choice


def _is_lacking(name: str, choice: Choice) -> bool:
    """Whether a replay needs a channel, as no other tells what it would."""
    endings = {"steer": ("_steer",), "vx": ("_omega",), "shaft_omega": ("_omega", "vx")}
    return name in endings and not any(other.endswith(endings[name]) for other in choice.taken)
