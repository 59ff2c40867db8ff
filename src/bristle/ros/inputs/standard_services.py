"""The services of ``simulation_interfaces``, by which tools control any simulator."""

import functools
import importlib
import importlib.util
import math
import re
from collections.abc import Callable
from typing import Any

from bristle.errors import InputError
from bristle.formats.ros_messages import acceleration, odometry, turned, xyz
from bristle.ros.inputs.controls import Controls
from bristle.ros.runtime.car_node import CarNode, fill
from bristle.ros.runtime.node import stamp

_FEATURES = (
    *("SIMULATION_RESET", "SIMULATION_RESET_STATE", "SIMULATION_STATE_GETTING"),
    *("SIMULATION_STATE_SETTING", "SIMULATION_STATE_PAUSE", "STEP_SIMULATION_SINGLE"),
    *("STEP_SIMULATION_MULTIPLE", "ENTITY_STATE_GETTING", "ENTITY_STATE_SETTING"),
)


class Declined(InputError):
    """A request is not met, for a reason that has a result code of its own."""

    def __init__(self, code: int, reason: str) -> None:
        super().__init__(reason)
        self.code = code


def is_installed() -> bool:
    """Whether the package is there."""
    return importlib.util.find_spec("simulation_interfaces") is not None


class StandardServices:
    """The one entity is the car, under its base frame's name. Time is never reset."""

    def __init__(self, node: CarNode, controls: Controls, now: Callable[[], int]) -> None:
        self._node, self._controls, self._now = node, controls, now
        self._kinds: Any = importlib.import_module("simulation_interfaces.msg")
        self._results, self._states = self._kinds.Result, self._kinds.SimulationState
        self._stopped_at = -1  # the step up to which it counts as stopped, and not as paused
        services, made = importlib.import_module("simulation_interfaces.srv"), {}
        for act in (
            *(self.get_simulator_features, self.reset_simulation, self.step_simulation),
            *(self.get_simulation_state, self.set_simulation_state),
            *(self.get_entities, self.get_entity_state, self.set_entity_state),
        ):
            kind = getattr(services, act.__name__.title().replace("_", ""))
            made[act] = node.create_service(kind, act.__name__, functools.partial(self._serve, act))
        # It must answer only after its steps, which cannot be taken inside a callback.
        stepping = made[self.step_simulation]
        self._waiting: list[tuple[Any, Any]] = []
        self._answer, stepping.send_response = stepping.send_response, self._hold_answer
        node.on_pause.append(self._send_answers)

    def _serve(self, act: Callable[[Any, Any], None], request: Any, response: Any) -> Any:
        code, reason = self._results.RESULT_OK, ""
        try:
            act(request, response)
        except InputError as error:
            code = getattr(error, "code", self._results.RESULT_OPERATION_FAILED)
            reason = str(error)
        if hasattr(response, "result"):
            response.result.result, response.result.error_message = code, reason
        return response

    def _hold_answer(self, response: Any, header: Any) -> None:
        if response.result.result == self._results.RESULT_OK and self._node.steps_left:
            self._waiting.append((response, header))
        else:
            self._answer(response, header)

    def _send_answers(self) -> None:
        while self._waiting:
            self._answer(*self._waiting.pop(0))

    def _state(self) -> int:
        if self._node.steps_left == math.inf:
            return int(self._states.STATE_PLAYING)
        stopped = self._node.simulation.step_count <= self._stopped_at
        return int(self._states.STATE_STOPPED if stopped else self._states.STATE_PAUSED)

    def get_simulator_features(self, _: Any, response: Any) -> None:
        """What is offered."""
        response.features.features = [getattr(response.features, name) for name in _FEATURES]

    def reset_simulation(self, request: Any, _: Any) -> None:
        """As ``reset``."""
        if request.scope != request.SCOPE_ALL and request.scope & request.SCOPE_TIME:
            raise Declined(self._results.RESULT_FEATURE_UNSUPPORTED, "time never runs backwards.")
        if request.scope != request.SCOPE_SPAWNED:
            self._controls.reset()

    def step_simulation(self, request: Any, _: Any) -> None:
        """Take some steps of a run that is paused."""
        if self._node.steps_left == math.inf:
            raise InputError("the simulation is playing. Pause it first.")
        self._controls.step(request.steps)

    def get_simulation_state(self, _: Any, response: Any) -> None:
        """Playing, paused or stopped."""
        response.state.state = self._state()

    def set_simulation_state(self, request: Any, response: Any) -> None:
        """To stop is to pause and reset. To quit ends the run."""
        wanted, states = request.state.state, self._states
        if wanted == self._state():
            raise Declined(response.ALREADY_IN_TARGET_STATE, "it is in that state already.")
        self._stopped_at = -1
        if wanted == states.STATE_PLAYING:
            self._controls.resume()
        elif wanted == states.STATE_PAUSED:
            self._controls.pause()
        elif wanted == states.STATE_STOPPED:
            self._controls.reset()
            self._node.steps_left, self._stopped_at = 1, self._node.simulation.step_count + 1
        elif wanted == states.STATE_QUITTING:
            self._node.finished = True
        else:
            raise Declined(response.INCORRECT_TRANSITION, f"there is no way to state {wanted}.")

    def get_entities(self, request: Any, response: Any) -> None:
        """The car, if its name passes the filter."""
        filters, name = request.filters, self._node.frames.base.name
        if filters.categories or filters.tags.tags or filters.bounds.type:
            raise Declined(self._results.RESULT_FEATURE_UNSUPPORTED, "only names can be filtered.")
        try:
            response.entities = [name] if re.search(filters.filter, name) else []
        except re.error as error:
            raise InputError(f"the filter is no regular expression: {error}.") from None

    def _check_entity(self, request: Any) -> None:
        if request.entity != (name := self._node.frames.base.name):
            raise Declined(self._results.RESULT_NOT_FOUND, f"the only entity is {name}.")

    def get_entity_state(self, request: Any, response: Any) -> None:
        """The base's true motion, all in the world's axes."""
        self._check_entity(request)
        response.state = self._truth()

    def _truth(self) -> Any:
        state, frames = self._kinds.EntityState(), self._node.frames
        rows = self._node.simulation.observe().body()
        truth = odometry(rows, frames.world, frames.base)
        fill(state, {"header": truth["header"], "pose": truth["pose"]["pose"]})
        state.header.stamp = stamp(self._now())
        attitude = tuple(truth["pose"]["pose"]["orientation"].values())
        gaining = acceleration(rows, frames.base, self._node.turning())
        for part, vectors in (
            (state.twist, truth["twist"]["twist"]),
            (state.acceleration, gaining),
        ):
            fill(part, {k: xyz(turned(attitude, tuple(v.values()))) for k, v in vectors.items()})
        return state

    def set_entity_state(self, request: Any, response: Any) -> None:
        """Put the car on the road at a pose, with a speed and a yaw rate, on undeformed tires."""
        self._check_entity(request)
        state, now = request.state, self._truth()
        pose = state.pose if getattr(request, "set_pose", True) else now.pose
        twist = state.twist if getattr(request, "set_twist", True) else now.twist
        try:
            start = self._controls.start_at(state.header.frame_id, pose, twist)
        except InputError as error:
            raise Declined(getattr(response, "INVALID_POSE", 101), str(error)) from None
        self._controls.reset(start)
