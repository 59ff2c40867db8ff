"""The best guess at a log's channel map, and what is in doubt about it."""

from collections import defaultdict
from collections.abc import Collection

import numpy as np

from bristle.formats.logs.agreement import compare, links, peak, turned_round, unrelated
from bristle.formats.logs.channel_map import STATES, TWIST, ChannelMap, quantity_of
from bristle.formats.logs.choice import choose
from bristle.formats.logs.guess import Guess, Guesser
from bristle.formats.logs.guess_steering import guess_steering, is_vague_steering
from bristle.formats.logs.guess_units import guess_units
from bristle.formats.logs.mends import placeholders
from bristle.formats.logs.own_names import all_candidates
from bristle.formats.logs.preview import Preview, look_at
from bristle.formats.logs.series import Series
from bristle.formats.logs.source import GUESSED_RATE, LOOSE, WEAK, Candidate, Source
from bristle.formats.logs.vesc import guess_vesc
from bristle.formats.logs.words import words_of
from bristle.formats.tables.layout import make_column
from bristle.vehicle.description import Vehicle

_MOST_RIVALS = 12


def _turn_signs(guesser: Guesser) -> None:
    """A usual name keeps its sign, unless two other channels speak against it.

    Steering keeps it even then, for in a drift it does point the other way.
    """
    turned, outvoted = turned_round(guesser.values, guesser.choice.step)
    outvoted = [name for name in outvoted if name != "steer"]
    if all(guesser.is_open(name) or name in outvoted for name in turned):
        for name in turned:
            sign = -guesser.guess.channels[name].sign
            guesser.change(name, "its sign is turned, to agree with the others", sign=sign)


def _drop_unrelated(guesser: Guesser) -> None:
    """A simulator's "yaw angle" may be a sideslip, and its "velocity y" may point up."""
    for name in filter(guesser.is_loose, unrelated(guesser.values, guesser.choice.step)):
        guesser.leave_out(name, "it does not follow the vehicle's turning")


def _drop_lone_uy(guesser: Guesser) -> None:
    """``uy`` is a velocity beside ``ux``. Beside another speed it may be a controller's output."""
    titles = {n: str(one).lower().replace("_", "") for n, one in guesser.guess.channels.items()}
    if titles.get("vy", "").startswith("uy") and not titles.get("vx", "").startswith("ux"):
        guesser.leave_out("vy", "the speed is not its 'ux'")


def _drop_placeholders(guesser: Guesser) -> None:
    finite = {name: one[np.isfinite(one)] for name, one in guesser.values.items()}
    series = {
        n: Series([(np.arange(len(v), dtype=np.float64), v)]) for n, v in finite.items() if len(v)
    }
    for name in placeholders(series):
        guesser.leave_out(name, "it is 0 throughout")


def _rate(guesser: Guesser) -> float:
    """Rows a second, as the rates of change show them."""
    step = guesser.choice.preview.step
    timed = (one for one in links(guesser.values, step) if one.relation.split()[0].endswith("'"))
    timed = (one for one in timed if "course" not in one.relation)
    best = max(timed, key=lambda link: link.correlation, default=None)
    if best is None or best.correlation < 0.8:
        return GUESSED_RATE
    guesser.guess.notes["rate"] = f"roughly, from {best.relation}"
    return float(f"{GUESSED_RATE / abs(best.gain):.2g}")


def _pair_commands(ranked: dict[str, list[Candidate]], by_twist: bool) -> None:
    """A turn that was asked for counts with the speed that was, if it is needed to steer."""
    speed, turn = TWIST
    if speed in ranked:
        return
    asked = [one for one in ranked["vx"] if one.channel.commanded and one.rank < WEAK]
    steering = (ones for name, ones in ranked.items() if name.endswith(("steer", "_omega")))
    needed = by_twist or all(ones[0].rank >= WEAK for ones in steering if ones)
    if asked and turn in ranked and needed:
        ranked[speed] = [one._replace(name=speed) for one in asked]
        ranked["vx"] = [one for one in ranked["vx"] if one not in asked]
    else:
        ranked.pop(turn, None)


def _ranked(found: list[Candidate], settings: ChannelMap) -> dict[str, list[Candidate]]:
    """By channel, the surest first. The hand wheel comes first only if its ratio is given."""
    ranked, ratio = defaultdict(list), settings.steering_ratio
    for one in sorted(found, key=lambda one: one.rank):
        ranked["steer" if one.name == "hand_wheel" else one.name].append(one)
    if "left_omega" not in ranked:  # a lone 'r' is as likely the rear, or a reference
        ranked["right_omega"] = [
            one for one in ranked["right_omega"] if "r" not in words_of(str(one.channel))
        ]
    _pair_commands(ranked, settings.inputs == "twist")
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
    return {name: ones[:_MOST_RIVALS] for name, ones in ranked.items() if ones}


def _lettered(ranked: dict[str, list[Candidate]], name: str, letter: str) -> Candidate | None:
    titles = ((one, str(one.channel.column)) for one in ranked.get(name, ()))
    return next((one for one, title in titles if make_column(0, title).suffixed[0] == letter), None)


def _take_u_and_v(ranked: dict[str, list[Candidate]], preview: Preview) -> None:
    """In textbooks u is the speed, v is sideways and r the yaw rate. Elsewhere v is the speed."""
    u, v = (_lettered(ranked, "vx", letter) for letter in "uv")
    if u and v and u in preview.values and v in preview.values:
        first, second, r = preview.values[u], preview.values[v], _lettered(ranked, "yaw_rate", "r")
        turns = r is not None and abs(compare(second, preview.values.get(r, 0 * second))[0]) > 0.5
        small = peak(second) < 0.3 * peak(first)
        driven = compare(first, second)[0] > 0.9  # u is a throttle, and v the speed that it gives
        if small and not driven and (turns or np.mean(second < 0) > 0.2):
            for name, one in (("vx", u), ("vy", v)):
                taken = one._replace(name=name, rank=v.rank)
                preview.values[taken] = preview.values[one]
                others = [other for other in ranked.get(name, ()) if other not in (u, v)]
                ranked[name] = sorted([taken, *others], key=lambda each: each.rank)


def _is_plain(name: str, ones: list[Candidate]) -> bool:
    """Whether a channel has one usual name, so that its values need no look."""
    best, spins = ones[0], quantity_of(name) == "omega"
    named = best.unit or best.channel.joint or not spins or "omega" in str(best.channel).lower()
    sure = best.rank < LOOSE and bool(named) and not is_vague_steering(best)
    return sure and all(one.rank > best.rank for one in ones[1:])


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
    ranked = _ranked(found, settings)
    preview = Preview()
    plain = all(_is_plain(*item) for item in ranked.items()) and not _lettered(ranked, "vx", "u")
    if drafting or not plain:
        shown = (
            ones[: 1 if _is_plain(name, ones) and name != "vx" else None]
            for name, ones in ranked.items()
        )
        preview = look_at(source, [one for ones in shown for one in ones])
        _take_u_and_v(ranked, preview)
    timed = timing is None or timing.column is not None
    choice = choose(ranked, preview, timed, vehicle, drafting)
    channels = {name: choice.taken[name].channel for name in ranked if name in choice.taken}
    guess = Guess(channels, {}, choice.notes, choice.doubts)
    for name, ones in ranked.items():
        guess.others[name] = [one.channel for one in ones if one != choice.taken.get(name)]
    guesser = Guesser(choice, guess, vehicle, drafting)
    with np.errstate(all="ignore"):
        _drop_lone_uy(guesser)
        _drop_unrelated(guesser)
        guess_vesc(guesser)
        guess_units(guesser, settings.steering_ratio)
        guess_steering(guesser, settings.steering_ratio)
        _turn_signs(guesser)
    if drafting:
        _drop_placeholders(guesser)
        if settings.run is None and (runs := source.count_runs()) > 1:
            guess.keys["run"] = 1
            guess.doubts["run"] = (
                f"its time starts again, so it holds {runs} runs. Choose one: --set map.run=1."
            )
    if timing:
        key, value = ("time", timing.column) if timing.column else ("rate", _rate(guesser))
        guess.keys[key] = value
        guess.doubts = ({key: timing.doubt} if timing.doubt else {}) | guess.doubts
        if any(drafting or one.rank >= LOOSE for one in preview.gappy & {*choice.taken.values()}):
            guess.keys["sparse"] = True
    turning = (values for name, values in guesser.values.items() if name in ("yaw_rate", "ay"))
    guess.turns = any(peak(values) > 0.05 for values in turning)
    guess.others = {n: ones for n, ones in guess.others.items() if ones and n not in STATES}
    return guess
