"""Noise that depends on the seed and the step alone, and so not on who listens."""

import numpy as np

from bristle.ros.runtime.car_node import CarNode


class Noise:
    """The noise of one topic. A reset starts it again."""

    def __init__(self, node: CarNode, topic: str) -> None:
        self._simulation = node.simulation
        self._bits = np.random.Philox([node.settings.seed, *topic.encode()])
        self._generator, self._start = np.random.Generator(self._bits), self._bits.state
        self._restart()
        node.on_reset.append(self._restart)

    def _restart(self) -> None:
        self._first_step = self._simulation.step_count

    def now(self) -> np.random.Generator:
        """The generator of the present step."""
        self._start["state"]["counter"][1] = self._simulation.step_count - self._first_step
        self._bits.state = self._start  # far quicker than a new generator
        return self._generator
