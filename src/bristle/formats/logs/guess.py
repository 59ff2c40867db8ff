"""A guess at a log's channel map, and the state in which it is worked out."""

from dataclasses import dataclass, field
from typing import Any

from bristle.formats.logs.channel_map import Channel
from bristle.formats.logs.choice import Choice
from bristle.formats.logs.source import LOOSE
from bristle.formats.logs.words import words_of
from bristle.formats.units import parse_unit
from bristle.vehicle.description import Vehicle


@dataclass
class Guess:
    """A map's contents. Notes and doubts are by the channel or the key that they are about."""

    channels: dict[str, Channel] = field(default_factory=dict)
    keys: dict[str, Any] = field(default_factory=dict)  # time, rate, run, sparse and steering_ratio
    notes: dict[str, str] = field(default_factory=dict)
    doubts: dict[str, str] = field(default_factory=dict)
    others: dict[str, list[Channel]] = field(default_factory=dict)  # the candidates not taken
    turns: bool = False  # some channel shows the vehicle turning


class Guesser:
    """The chosen candidates, while they are given their units and signs.

    Attributes:
        vehicle: The one that was recorded, if that is known.
        drafting: The guess is for the user to correct, and so may be bolder.
        values: The preview of each channel, in SI units once its unit is settled.
        unnamed: The channels whose unit the log does not give.
    """

    def __init__(
        self, choice: Choice, guess: Guess, vehicle: Vehicle | None, drafting: bool
    ) -> None:
        self.choice, self.guess, self.vehicle, self.drafting = choice, guess, vehicle, drafting
        self.values = choice.values()
        self.unnamed = [n for n, one in choice.taken.items() if not (one.unit or one.channel.joint)]

    def is_loose(self, name: str) -> bool:
        """Whether a channel goes by none of the usual names."""
        return self.choice.taken[name].rank >= LOOSE

    def is_open(self, name: str) -> bool:
        """Whether its values may overrule its name. A usual name without a unit means SI."""
        return self.drafting or self.is_loose(name)

    def words(self, name: str) -> list[str]:
        """The words of what the log calls a channel."""
        return words_of(str(self.guess.channels[name]))

    def change(self, name: str, note: str, **keys: Any) -> None:
        """Set some keys of a channel, and note why."""
        self.guess.channels[name] = self.guess.channels[name].model_copy(update=keys)
        self.guess.notes[name] = "; ".join(filter(None, (self.guess.notes.get(name), note)))
        if name in self.values and (unit := parse_unit(keys.get("unit", ""))):
            logged = self.values[name] * unit.factor - keys.get("offset", 0.0)
            self.values[name] = logged * keys.get("sign", 1) * keys.get("scale", 1.0)

    def doubt(self, name: str, problem: str) -> None:
        """Leave something about a channel for the user to settle."""
        said = self.guess.doubts.get(name), f"'{self.guess.channels[name]}' {problem}"
        self.guess.doubts[name] = " ".join(filter(None, said))

    def leave_out(self, name: str, why: str) -> None:
        """Make a channel one of the candidates that are not taken."""
        channel = self.guess.channels.pop(name)
        self.guess.others.setdefault(name, []).insert(0, channel)
        self.guess.notes[name] = f"'{channel}' is left out, as {why}"
        self.values.pop(name, None)
