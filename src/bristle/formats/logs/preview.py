"""A first look at the values of a log's candidates, all on one grid of time."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from bristle.errors import InputError
from bristle.formats.logs.channel_map import STATES, quantity_of
from bristle.formats.logs.series import MAX_DISORDER
from bristle.formats.logs.source import WEAK, Candidate, Samples, Source
from bristle.formats.notices import without_notices
from bristle.formats.tables.table import Floats
from bristle.formats.units import parse_unit

_MOST_SAMPLES = 200_000  # of one candidate
_MOST_POINTS = 20_000
_UNSET = 1e6  # s from the others, of a stamp that was never set
_STEP = 0.1  # s, over which samples are averaged


@dataclass
class Preview:
    """Each candidate's values, in SI units where the log names a unit. NaN is outside its time.

    A gear or a direction is given as the values that it takes.
    """

    step: float = _STEP  # s
    values: dict[Candidate, Floats] = field(default_factory=dict)
    gappy: set[Candidate] = field(default_factory=set)  # those with empty cells


def _ordered(pieces: list[Samples]) -> tuple[Floats, Floats]:
    """The finite samples in order, up to where the clock first jumps back."""
    times, values = (np.concatenate([piece[i] for piece in pieces]) for i in (1, 2))
    usable = np.isfinite(times) & (np.abs(values) < 1e15)
    if usable.any():
        usable &= np.abs(times - np.median(times[usable])) < _UNSET
    times, values = times[usable], values[usable]
    end = next(iter(np.flatnonzero(np.diff(times) < -MAX_DISORDER)), len(times)) + 1
    times, firsts = np.unique(times[:end], return_index=True)
    return times, values[firsts]


def _means(times: Floats, values: Floats, edges: Floats) -> Floats:
    area = np.append(0, np.cumsum(np.diff(times) * (values[1:] + values[:-1]) / 2))
    if len(times) < 2 * (times[-1] - times[0]) / (edges[1] - edges[0]):
        return np.interp((edges[1:] + edges[:-1]) / 2, times, values, math.nan, math.nan)
    return np.asarray(np.diff(np.interp(edges, times, area, math.nan, math.nan)) / np.diff(edges))


def _skim(source: Source, keyed: Mapping[str, Candidate]) -> dict[str, list[Samples]]:
    """The first samples of some candidates, up to a fault in the log if one comes after them."""
    channels = {key: one.channel for key, one in keyed.items()}
    for key, channel in channels.items():
        if channel.joint:
            which = "velocity" if quantity_of(keyed[key].name) == "omega" else "position"
            channels[key] = channel.model_copy(update={"field": which})
    pieces: dict[str, list[Samples]] = defaultdict(list)
    try:
        with without_notices():
            for samples in source.skim(channels) if channels else ():
                if sum(len(piece.times) for piece in pieces[samples.name]) >= _MOST_SAMPLES:
                    break
                pieces[samples.name].append(samples)
    except InputError:
        if not pieces:
            raise
    return pieces


def look_at(source: Source, candidates: Iterable[Candidate]) -> Preview:
    """Read the start of a log. A candidate that holds words or cannot be read is left out.

    Raises:
        InputError: Not even the likely ones can be read.
    """
    keyed = {f"{one.name} {number}": one for number, one in enumerate(candidates)}
    try:
        pieces = _skim(source, keyed)
    except InputError:
        pieces = _skim(source, {key: one for key, one in keyed.items() if one.rank < WEAK})
    preview, sampled = Preview(), {}
    for key, own in pieces.items():
        one, (times, values) = keyed[key], _ordered(own)
        if not len(times) or any(np.isinf(piece.values).any() for piece in own):
            continue
        if any(np.isnan(piece.values).any() for piece in own):
            preview.gappy.add(one)
        if one.name in STATES:
            preview.values[one] = np.unique(values)
            continue
        values = values * (unit.factor if (unit := parse_unit(one.unit or "")) else 1.0)
        if one.name == "yaw":
            values = np.unwrap(values, period=math.tau if unit or np.ptp(values) < 7 else 360)
        sampled[one] = times, values
    if sampled:
        start, end = (float(np.median([t[at] for t, _ in sampled.values()])) for at in (0, -1))
        preview.step = max(_STEP, (end - start) / _MOST_POINTS)
        edges = start + preview.step * np.arange(max((end - start) // preview.step + 1, 3))
        with np.errstate(all="ignore"):
            preview.values |= {one: _means(*samples, edges) for one, samples in sampled.items()}
    return preview
