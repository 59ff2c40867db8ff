"""The whole state of some vehicles, to go back to."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from bristle.compiled.words import Words
from bristle.errors import InputError
from bristle.sim.model import Model, State
from bristle.sim.start import adopt


@dataclass(frozen=True)
class Snapshot:
    """What ``save`` gives and ``restore`` takes.

    It can be copied, compared and sent to another process that runs the same release. It is no
    file format.

    Example:
        >>> import bristle
        >>> car = bristle.Car("sedan", overrides={"start.speed": 20})
        >>> saved = car.save()
        >>> braked = car.step(brake=1, steps=500)
        >>> car.restore(saved)
        >>> car.step(brake=1, steps=500).x == braked.x
        True
    """

    _fingerprints: tuple[str, ...] = field(repr=False)
    _states: tuple[bytes, ...] = field(repr=False)


def save(fingerprints: Iterable[str], states: Iterable[Words]) -> Snapshot:
    """Take the state of each vehicle."""
    return Snapshot(tuple(fingerprints), tuple(s.tobytes() for s in states))


def restored(
    models: Iterable[Model], fingerprints: Sequence[str], snapshot: Snapshot
) -> Iterator[Words]:
    """The state of each vehicle, on its own road. The snapshot of one serves for all of them.

    Raises:
        InputError: The snapshot is of other vehicles. That is known before the first state.
    """
    count = len(snapshot._states)
    if count not in (1, len(fingerprints)):
        raise InputError(f"the snapshot holds {count} cars, and cannot set {len(fingerprints)}.")
    if any(own != snapshot._fingerprints[i % count] for i, own in enumerate(fingerprints)):
        raise InputError(
            "the snapshot is of another vehicle, or of one with another tire model, rate or path."
        )
    for index, model in enumerate(models):
        state = State.of(np.frombuffer(snapshot._states[index % count], np.uint64).copy())
        adopt(model, state)
        yield state.words
