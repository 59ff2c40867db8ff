"""One wheel: ``ros2 launch bristle_ros wheel.launch.py namespace:=front_left radius:=0.31``."""

from bristle.ros.launching import describe_launch
from bristle.ros.node_plans import plan_wheel
from bristle.ros.runtime.parameters import WheelParameters

_FIELDS = WheelParameters.model_fields


def _plan(given):
    chosen = {name: given[name] for name in _FIELDS if given[name]}
    return [plan_wheel(given["namespace"], **chosen)]


def generate_launch_description():
    """Every parameter of the node is an argument."""
    arguments = {
        name: ("", f"{field.description} (if not given: {field.default!r})")
        for name, field in _FIELDS.items()
    }
    return describe_launch(arguments, _plan)
