"""What a log's steering is: radians or degrees, at the road wheels or at the hand wheel."""

import math

import numpy as np

from bristle.formats.logs.agreement import (
    CLOSE,
    USUAL_WHEELBASE,
    compare,
    derived,
    implied_wheelbase,
    peak,
    slides,
    turning_of,
)
from bristle.formats.logs.channel_map import quantity_of
from bristle.formats.logs.guess import Guesser
from bristle.formats.logs.source import LOOSE, Candidate
from bristle.formats.logs.words import words_of
from bristle.formats.tables.table import Floats

_USUAL_RATIO = 15.0
_LEAST_RATIO, _MOST_RATIO = 4.0, 40.0  # a formula car's, and more than a truck's
_USUAL_LOCK, _RATIO_ON_ICE = 0.7, 9.0  # rad, and what road wheels that plough may seem to have
_IN_PROPORTION = 0.98  # a correlation of steering and turning that such wheels do not reach
_IN_DEGREES = 44.0  # times the wheelbase; more than a hand wheel in rad implies, with understeer
_AS_STEERED = 1.35  # times the wheelbase; less than a share of full lock implies
_WIDEST_HAND_WHEEL, _WIDEST_ROAD_WHEEL = 15.0, 1.6  # rad
_MOST_TURNING = 30.0  # m/s^2
_UNDERSTEER = np.linspace(0, 0.012, 49)  # rad per m/s^2
_USUAL_UNDERSTEER, _UNDERSTEER_SPREAD = 0.0025, 0.002
_INDEPENDENT_POINTS = 10  # that a drive is taken to have, against what is usual


def is_vague_steering(one: Candidate) -> bool:
    """Whether a column has the usual name ``steering_angle``, which many give the hand wheel."""
    words = {*words_of(str(one.channel))} if one.channel.column else set()
    named = "road" not in words and not words.isdisjoint(("steering", "angle"))
    return one.name == "steer" and one.rank < LOOSE and named


def _known(guesser: Guesser) -> dict[str, Floats]:
    return derived(guesser.values, guesser.choice.step)


def _steering_ratio(guesser: Guesser, wheelbase: float) -> float:
    """The steering over the road wheels' angle that the turning needs. NaN if unclear.

    That angle includes understeer. Where the speed hardly varies, a road car's is assumed.
    """
    if math.isnan(implied_wheelbase(known := _known(guesser))):
        return math.nan
    vx, turning = turning_of(known)
    gentle = np.abs(vx * turning) < max(4.0, float(np.nanmedian(np.abs(vx * turning))))
    gentle &= np.isfinite(guesser.values["steer"])
    if not gentle.any():
        return math.nan
    vx, turning, steer = vx[gentle], turning[gentle], guesser.values["steer"][gentle]

    def fitted(understeer: float) -> tuple[float, float]:
        pair = (vx * steer, turning * (wheelbase + understeer * vx**2))
        correlation, gain = compare(*(one - vx * (one @ vx) / (vx @ vx) for one in pair))  # offsets
        unusual = ((understeer - _USUAL_UNDERSTEER) / _UNDERSTEER_SPREAD) ** 2
        return _INDEPENDENT_POINTS * math.log(1 + 1e-9 - correlation**2) + unusual, abs(gain)

    return min(map(fitted, _UNDERSTEER))[1]


def _unit(guesser: Guesser, name: str, wheelbase: float, hand_wheel: bool) -> None:
    size, turns = peak(guesser.values[name]), implied_wheelbase(_known(guesser)) / wheelbase
    if name != "steer":
        turns = math.nan
    by_turning = turns > _IN_DEGREES * (_LEAST_RATIO if hand_wheel else 1)
    if not guesser.is_open(name):
        if by_turning:
            guesser.change(name, "in deg, going by how the vehicle turns", unit="deg")
    elif by_turning or size > _WIDEST_HAND_WHEEL:
        guesser.change(name, "in deg, going by its size", unit="deg")
    elif size > _WIDEST_ROAD_WHEEL and not (hand_wheel or turns > _LEAST_RATIO):
        guesser.change(name, "in deg, going by its size", unit="deg")
        guesser.doubt(name, "may be in deg, or the hand wheel in rad. Name the unit.")
    elif size and guesser.is_loose(name):
        as_steered = guesser.vehicle is not None and 1 / _AS_STEERED < turns < _AS_STEERED
        if not (as_steered or (turns > 0 and {"angle", "ang"} & {*guesser.words(name)})):
            guesser.doubt(name, "may be in rad, deg or a share of full lock. Name the unit.")


def _saturates(asked: Floats, got: Floats) -> bool:
    """Whether little steering gives far more turning for its size than much steering does."""
    both = np.isfinite(asked * got)
    asked, got = asked[both], got[both]
    little = np.abs(asked) < np.quantile(np.abs(asked), 0.25)
    correlation, gain = compare(got[little], asked[little])
    return abs(correlation) > CLOSE and abs(gain) > 2 * abs(compare(got, asked)[1])


def _looks_like_hand_wheel(guesser: Guesser, wheelbase: float, ratio: float) -> bool:
    steer = guesser.values["steer"]
    if not guesser.is_open("steer") and peak(steer) < _USUAL_LOCK and ratio > _LEAST_RATIO:
        vx, yaw_rate = turning_of(_known(guesser))
        grips = abs(compare(vx * steer, yaw_rate)[0]) > _IN_PROPORTION
        ploughs = _saturates(vx * steer, yaw_rate) or ratio <= _RATIO_ON_ICE
        return (grips or not ploughs) and not slides(guesser.values)
    if ratio > _LEAST_RATIO or not guesser.is_open("steer"):
        return ratio > _LEAST_RATIO
    turning = peak(guesser.values.get("vx", 0.0) ** 2 * steer) / wheelbase
    return peak(steer) > 1.0 or (math.isnan(ratio) and turning > _MOST_TURNING)


def guess_steering(guesser: Guesser, given_ratio: float | None) -> None:
    """Settle the steering's unit. A hand wheel without its ratio is a doubt, with an estimate."""
    guess, taken, vehicle = guesser.guess, guesser.choice.taken, guesser.vehicle
    wheelbase = vehicle.wheelbase if vehicle and vehicle.steers else USUAL_WHEELBASE
    one = taken.get("steer")
    hand_wheel = bool(given_ratio) or (one is not None and one.name == "hand_wheel")
    judged = [
        name
        for name in guesser.values
        if quantity_of(name) == "steer"
        and (guesser.is_open(name) or is_vague_steering(taken[name]))
    ]
    for name in (name for name in judged if name in guesser.unnamed):
        _unit(guesser, name, wheelbase, hand_wheel and name == "steer")
    if one is None or given_ratio:
        return
    ratio = _steering_ratio(guesser, wheelbase)
    if not (
        hand_wheel or ("steer" in judged and _looks_like_hand_wheel(guesser, wheelbase, ratio))
    ):
        return
    found, source = _USUAL_RATIO, "is a usual one"
    if 1 < ratio < _MOST_RATIO:
        found = round(ratio, 1)
        source = f"is roughly what its turning shows, for a wheelbase of {wheelbase:.3g} m"
    guess.keys["steering_ratio"] = found
    guess.doubts["steering_ratio"] = (
        f"'{one.channel}' {'is' if hand_wheel else 'looks like'} the hand wheel, and the steering "
        f"ratio is not known. Give it, as in --set map.steering_ratio={found:g}. That number "
        f"{source}: take the true one from the vehicle's specification."
        + " If it is the road wheels' angle after all, give 1."
        * (not hand_wheel)
    )
