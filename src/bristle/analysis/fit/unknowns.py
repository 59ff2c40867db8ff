"""The figures of a vehicle, its tires, the road or a channel map that a fit may change."""

import math
from typing import Any, NamedTuple

from bristle.analysis.fit.parameters import Parameter
from bristle.errors import InputError, suggest
from bristle.formats.text import parse_number
from bristle.replay.replay import Replay
from bristle.settings import plain_key
from bristle.sim.scenario import Scenario


def parse_range(text: str) -> tuple[float, float] | None:
    """``LOW:HIGH`` as two rising numbers, if it is that."""
    low, high = map(parse_number, text.partition(":")[::2])
    return None if low is None or high is None or not 0 < high - low < math.inf else (low, high)


def value_of(scenario: Scenario, key: str) -> Any:
    """What a scenario has under a dotted key."""
    value: Any = scenario
    for word in key.split("."):
        value = value[word] if isinstance(value, dict) else getattr(value, word)
    return value


class Unknown(NamedTuple):
    """A figure to find, by its dotted key, and the range that is physical for it."""

    key: str
    limits: tuple[float, float] | None = None

    @classmethod
    def parse(cls, text: str) -> "Unknown":
        """From ``KEY`` or ``KEY=LOW:HIGH``."""
        key, equals, limits = text.partition("=")
        if equals and not parse_range(limits):
            raise InputError(f"'{text}' is not KEY=LOW:HIGH, as in vehicle.inertia.yaw=1200:2000.")
        return cls(".".join(map(plain_key, key.split("."))), parse_range(limits))

    def parameter(self, replay: Replay) -> Parameter:
        """What the search needs. Any value in its range is about as likely as another."""
        start = self.start(replay)
        low, high = self.range(start)
        first = (min(max(start, low), high) - start) / (spread := (high - low) / 2)
        return Parameter(self.key, start, spread, low, high, first=first)

    def start(self, replay: Replay) -> float:
        """Its value in a replay."""
        scenario = replay.scenario
        value: Any = {
            "vehicle": scenario.vehicle.model_dump(),
            "tire": scenario.tire.model_dump(),
            "rear_tire": (scenario.rear_tire or scenario.tire).model_dump(),
            "tires": {name: tire.model_dump() for name, tire in scenario.tires.items()},
            "road": scenario.road.model_dump(),
            "map": replay.log.map.model_dump(),
        }
        for word in self.key.split("."):
            if not (isinstance(value, dict) and word in value):
                hint = (
                    suggest(word, value) if isinstance(value, dict) and value else "Set it first."
                )
                raise InputError(f"unknown {self.key}: there is no '{word}'. {hint}")
            value = value[word]
        if isinstance(value, bool) or not isinstance(value, int | float):
            hint = suggest("", value) if isinstance(value, dict) else "Give it one with --set."
            raise InputError(f"unknown {self.key}: this is not one number to start from. {hint}")
        return float(value)

    def range(self, start: float) -> tuple[float, float]:
        """Its limits, or else from half to double its start."""
        if not (self.limits or start):
            raise InputError(f"unknown {self.key}: it is 0, so give a range: {self.key}=LOW:HIGH.")
        return self.limits or (min(start / 2, start * 2), max(start / 2, start * 2))
