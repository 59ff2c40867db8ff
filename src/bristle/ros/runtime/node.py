"""What all of Bristle's nodes share: checked parameters, frames, notices and timed work."""

# mypy: allow-subclassing-any

import array
import contextlib
import functools
import json
import time
from collections.abc import Callable
from typing import Any, TypeVar, get_args, get_origin

from builtin_interfaces.msg import Time
from pydantic.fields import FieldInfo
from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rcl_interfaces.srv import GetParameters
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.parameter import Parameter

from bristle.errors import InputError, suggest
from bristle.formats.yaml.document import Document, Origin
from bristle.ros.runtime.parameters import LIVE, NODE_PARAMETERS
from bristle.settings import Settings

IDLE = 0.02
"""The longest wait, in seconds, before a node is asked again for timed work."""

_NOTICE_PERIOD = 5.0
_LOOK_PERIOD = 0.2
_OF_ROS_ITSELF = ("use_sim_time", "start_type_description_service", "qos_overrides.")
_ARRAYS = {float: Parameter.Type.DOUBLE_ARRAY, str: Parameter.Type.STRING_ARRAY}

S = TypeVar("S", bound=Settings)


def stamp(nanoseconds: int) -> Any:
    """A time as a message."""
    return Time(sec=nanoseconds // 10**9, nanosec=nanoseconds % 10**9)


class Throttle:
    """Picks the steps at which to publish, to get a rate in simulated time."""

    def __init__(self, rate: float) -> None:
        self._rate = rate * 1e-9
        self._slot = -1

    def due(self, nanoseconds: int) -> bool:
        """Whether this time is in another period than the last one that was due."""
        slot = int((nanoseconds + 1) * self._rate)
        if slot == self._slot or not self._rate:
            return False
        self._slot = slot
        return True

    @property
    def next_due(self) -> int:
        """The time in ns before which it is not due again. Its rate must not be 0."""
        return int((self._slot + 1) / self._rate) - 2


def _dumped(value: Any) -> Any:
    """A value as a dump holds it. An inline mapping is quoted: ``ros2 param load`` fails on one."""
    is_mapping = isinstance(value, str) and value.lstrip().startswith("{")
    return json.dumps(value, ensure_ascii=False) if is_mapping else value


def _plain(value: Any) -> Any:
    """A parameter's value, with any kind of array as a list, and an inline mapping unquoted."""
    if isinstance(value, str) and value.startswith('"'):
        with contextlib.suppress(ValueError):
            return text if _dumped(text := json.loads(value)) == value else value
    return value.tolist() if isinstance(value, array.array) else value


def _describe(field: FieldInfo) -> Any:
    descriptor = ParameterDescriptor(
        description=field.description, read_only=field.json_schema_extra != LIVE
    )
    limits = [getattr(m, end) for end in ("ge", "le") for m in field.metadata if hasattr(m, end)]
    if limits and field.annotation is int:
        descriptor.integer_range = [IntegerRange(from_value=limits[0], to_value=limits[1])]
    elif limits:
        low, high = map(float, limits)
        descriptor.floating_point_range = [FloatingPointRange(from_value=low, to_value=high)]
    elif get_origin(field.annotation) is not list and (choices := get_args(field.annotation)):
        descriptor.additional_constraints = f"One of {', '.join(map(repr, choices))}"
    return descriptor


class BristleNode(Node):
    """A node for ``executor.spin``. ``options`` are those of rclpy's ``Node``."""

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, automatically_declare_parameters_from_overrides=True, **options)
        self._last_said: dict[str, float] = {}
        self._checked: Callable[[dict[str, Any]], dict[str, Any]] = lambda values: values
        for service in self.services:
            if service.srv_type is GetParameters:
                service.callback = functools.partial(self._get_for_dump, service.callback)

    def _get_for_dump(self, get: Callable[[Any, Any], Any], request: Any, response: Any) -> Any:
        """Only a request for every parameter is a dump. Any other gets the text as it was given."""
        response = get(request, response)
        if self.parameter_values().keys() <= set(request.names):
            for value in response.values:
                value.string_value = _dumped(value.string_value)
        return response

    def declare_parameters(self, namespace: str, parameters: Any, *more: Any, **named: Any) -> Any:
        """As rclpy's, but for those without a value: it reads ``[]`` so, and would raise."""
        valued = [each for each in parameters if each[1] is not None]
        return super().declare_parameters(namespace, valued, *more, **named)

    def set_parameters_atomically(self, changes: list[Any]) -> Any:
        """As rclpy's, which serves ``ros2 param``, but with values read as they are at the start.

        So 1 will do for 1.0. A read-only parameter takes the value that it has, so a dump loads.
        """
        now = self.parameter_values()
        try:
            for name in (each.name for each in changes if each.name not in now):
                raise InputError(f"There is no parameter '{name}'. {suggest(name, now)}")
            values = self._checked({each.name: _plain(each.value) for each in changes})
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        real = [
            Parameter(name, value=value)
            for name, value in values.items()
            if (type(value), value) != (type(now[name]), now[name])
            or not self.describe_parameter(name).read_only
        ]
        if not real:
            return SetParametersResult(successful=True)
        return super().set_parameters_atomically(real)

    def parameter_values(self) -> dict[str, Any]:
        """The parameters by name. Before :meth:`declare`, these are the ones that were given."""
        return {name: _plain(p.value) for name, p in self.get_parameters_by_prefix("").items()}

    def advance(self) -> float:
        """Do the timed work that is due, and return the seconds until there is more."""
        return IDLE

    def now_and_then(self, look: Callable[[], None]) -> None:
        """Call a function a few times a second of the wall clock."""
        self.create_timer(_LOOK_PERIOD, look, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def notice(self, message: str) -> None:
        """Log a warning, and the same one at most every few seconds."""
        now = time.monotonic()
        if now >= self._last_said.get(message, now):
            self._last_said[message] = now + _NOTICE_PERIOD
            self.get_logger().warning(message)

    def _declare_empty(self, name: str, field: FieldInfo) -> None:
        """ROS cannot infer an empty list's type, and one unset parameter blanks a whole dump."""
        kind, descriptor = _ARRAYS[get_args(field.annotation)[0]], _describe(field)
        descriptor.name, descriptor.type = name, kind.value
        self.declare_parameter(name, kind, ignore_override=True)
        self.set_parameters([Parameter(name, kind, [])])
        self.set_descriptor(name, descriptor)

    def declare(self, model: type[S]) -> S:
        """Declare a model's fields as parameters, and return their checked values.

        Raises:
            InputError: A value is of the wrong type or out of range.
        """
        given = self.parameter_values()
        known = set(model.model_fields).union(*(kind.model_fields for kind in NODE_PARAMETERS))
        for name in given.keys() - known:
            if not name.startswith(_OF_ROS_ITSELF):
                self.notice(f"There is no parameter '{name}'. {suggest(name, model.model_fields)}")
        origin = Origin(f"parameters of {self.get_fully_qualified_name()}")
        if not isinstance(given["use_sim_time"], bool):  # which rclpy would take as false
            raise InputError(f"{self.get_fully_qualified_name()}: use_sim_time: use true or false.")
        own = {name: given[name] for name in model.model_fields if name in given}
        settings = Document.of(own, origin).validate(model)
        for name, field in model.model_fields.items():
            if name in given:
                self.undeclare_parameter(name)
            value = getattr(settings, name)
            if value == []:
                self._declare_empty(name, field)
            else:
                self.declare_parameter(name, value, _describe(field), ignore_override=True)

        def checked(values: dict[str, Any]) -> dict[str, Any]:
            ours = {name: value for name, value in values.items() if name in model.model_fields}
            changed = Document.of(own | ours, origin).validate(model)
            return values | {name: getattr(changed, name) for name in ours}

        self._checked = checked
        return settings
