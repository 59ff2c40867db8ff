"""Noise that depends on the seed and the step alone, and so not on who listens."""

import numpy as np

from bristle.ros.runtime.car_node import CarNode


class Noise:
    """The noise of one topic. A reset starts it again."""

    def __init__(self, node: CarNode, topic: str) -> None:
        self._simulation, self._key = node.simulation, (node.settings.seed, *topic.encode())
        self._restart()
        node.on_reset.append(self._restart)

    def _restart(self) -> None:
        self._first_step = self._simulation.step_count

    def now(self) -> np.random.Generator:
        """The generator of the present step."""
        return np.random.default_rng([*self._key, self._simulation.step_count - self._first_step])
