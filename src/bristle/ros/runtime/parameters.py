"""Every node parameter, with its type, range and description. This module imports without ROS."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from bristle.ros.runtime.world_parameters import (
    MAX_RATE,
    Deviation,
    FrameParameters,
    PublishRate,
    SensorParameters,
)
from bristle.settings import Settings

Seconds = Annotated[float, Field(ge=0, le=86_400)]
CarNumber = Annotated[int, Field(ge=0, le=2**32 - 1)]
Bias = Annotated[list[float], Field(min_length=3, max_length=3)]
LIVE = {"live": True}
"""As a field's ``json_schema_extra``: the parameter may be set while the node runs."""


class WheelParameters(Settings):
    """The parameters of a wheel node. It runs alone in the modes free and stamped."""

    tire: str = Field("lugre", description="A preset's name, a file's path or an inline mapping")
    mode: Literal["free", "stamped", "lockstep"] = Field(
        "free",
        description="free steps by the clock, stamped by its inputs' stamps, and lockstep once "
        "for each `state` message",
    )
    rate: float = Field(1000.0, ge=1, le=MAX_RATE, description="Steps a second, in Hz")
    side: Literal["", "left", "right"] = Field(
        "", description="A tire measured on the other side is mirrored; empty never mirrors"
    )
    frame_id: str = Field("wheel", description="Frame of `wrench`")

    wrench_rate: PublishRate = Field(
        100.0, description="Stamped, lockstep: rate of `wrench` in Hz of their time; 0 for none"
    )
    car: CarNumber = Field(0, description="Lockstep: answer only this chassis; 0 answers any")

    radius: float = Field(
        0.0, ge=0, le=5, description="Alone: rolling radius in m; 0 takes it from the tire"
    )
    load: float = Field(
        0.0, ge=0, le=1e7, description="Alone: load in N until `load` gives one; 0 waits for that"
    )
    camber: float = Field(
        0.0, ge=-1.5, le=1.5, description="Alone: rad, top to the right, until a topic gives one"
    )
    friction: float = Field(
        1.0, ge=0, le=10, description="Alone: of the road, 1 when dry", json_schema_extra={**LIVE}
    )
    timeout: Seconds = Field(
        1.0, description="Alone: silence in s after which a speed is stale; 0 never"
    )
    wheel_joint: str = Field(
        "", description="Alone: joint of `joint_states` whose velocity replaces `wheel_speed`"
    )
    steering_joint: str = Field(
        "", description="Alone: joint of `joint_states` whose position replaces `steering`"
    )
    camber_joint: str = Field(
        "", description="Alone: joint of `joint_states` whose position replaces `camber`"
    )
    mounting_point: list[float] = Field(
        [],
        description="Alone: x, y and z in m of the point on the road under the hub, in the child "
        "frame of `odom`, which then replaces `hub_velocity`",
    )

    @model_validator(mode="after")
    def _check_inputs(self) -> "WheelParameters":
        if len(self.mounting_point) not in (0, 3):
            raise ValueError("mounting_point needs x, y and z, as in [1.2, 0.8, 0.0].")
        if self.mode == "stamped" and not self.wheel_joint:
            raise ValueError("mode stamped needs wheel_joint, since wheel_speed has no stamp.")
        return self


class BodyParameters(Settings):
    """The parameters of a node that steps wheels: the replay node, or the chassis."""

    odom_rate: PublishRate = Field(50.0, description="Rate of `odom` in Hz; 0 for none")
    clock_rate: PublishRate = Field(100.0, description="Rate of `/clock` in Hz; 0 for none")
    connect_timeout: Seconds = Field(
        60.0, description="Time in s for all wheels to answer the first step; 0 waits for good"
    )
    wheel_timeout: Seconds = Field(
        2.0, description="Silence in s after which a wheel counts as lost; 0 waits for good"
    )
    car: CarNumber = Field(0, description="Sent with each step, for wheels to tell chassis apart")


class ChassisParameters(FrameParameters, SensorParameters, BodyParameters):
    """The parameters of the chassis node."""

    scenario: str = Field("sine_steer", description="A preset's name or a file's path")
    profile: str = Field("", description="A stack's conventions: a preset's name or a file's path")
    vehicle: str = Field("", description="Replaces the scenario's vehicle")
    tire: str = Field("", description="Replaces the vehicle's tires; give the wheels the same")
    set: list[str] = Field([], description="KEY=VALUE changes to the scenario")
    out: str = Field("", description="Result file, .csv or .mcap")
    hardware: str = Field("", description="Hardware file or preset, to put real wheels in the loop")
    fast: bool = Field(False, description="Step as fast as possible, and not by the wall clock")
    real_time_factor: float = Field(
        1.0, ge=0.01, le=100, description="Simulated seconds in a second of the wall clock"
    )
    busy_wait: bool = Field(False, description="Poll between paced steps; this holds a whole core")
    bursts: bool = Field(
        False, description="Save CPU: wake only when a topic is due, and call local wheels directly"
    )

    joint_state_rate: PublishRate = Field(
        100.0, description="Rate of `joint_states` in Hz; 0 for none"
    )
    imu_rate: PublishRate = Field(100.0, description="Rate of `imu` in Hz; 0 for none")
    tf_rate: PublishRate = Field(50.0, description="Rate of `/tf` in Hz; 0 for none")
    marker_rate: PublishRate = Field(25.0, description="Rate of `forces` in Hz; 0 for none")
    odom_tf: bool = Field(True, description="Publish odom to base_link; false if a filter does")
    link_tf: bool = Field(
        True, description="Publish the wheels' links; false if robot_state_publisher does"
    )
    system_time: bool = Field(False, description="Stamp by the wall clock, and publish no `/clock`")

    command_timeout: Seconds = Field(
        0.5, description="Simulated time in s after which a command is stale; 0 never"
    )
    joint_timeout: Seconds = Field(
        0.0, description="Likewise for joint commands; 0 holds them while they have a publisher"
    )
    command_delay: float = Field(0.0, ge=0, le=10, description="Time in s until a command acts")
    command_lag: float = Field(
        0.0, ge=0, le=10, description="Time constant in s of a steering angle or acceleration"
    )
    any_steering_angle: bool = Field(
        False, description="On `drive`, take an absurd angle as full lock, and do not refuse it"
    )
    autoware: bool = Field(False, description="Take Autoware's commands, and send its reports")
    declared_joint_states: bool = Field(
        False, description="Put on `robot_joint_states` only what ros2_control has interfaces for"
    )
    friction: float = Field(
        1.0,
        ge=0,
        le=10,
        description="Of the road outside its patches, 1 when dry; the scenario's unless given",
        json_schema_extra={**LIVE},
    )
    steps_per_call: int = Field(
        1, ge=1, le=10**9, description="Steps that `step` takes", json_schema_extra={**LIVE}
    )

    gyro_noise: Deviation = Field(0.0, description="Standard deviation of a sample, in rad/s")
    accel_noise: Deviation = Field(0.0, description="Standard deviation of a sample, in m/s^2")
    gyro_bias: Bias = Field([0.0] * 3, description="About x, y and z, in rad/s")
    accel_bias: Bias = Field([0.0] * 3, description="Along x, y and z, in m/s^2")
    seed: int = Field(0, ge=0, le=2**63 - 1, description="Of the noise")
    encoder_counts: int = Field(
        0, ge=0, le=2**32, description="Counts in a turn of each wheel's encoder; 0 is exact"
    )

    @model_validator(mode="after")
    def _may_scale_time(self) -> "ChassisParameters":
        for name in ("fast", "system_time", "hardware"):
            if self.real_time_factor != 1 and getattr(self, name):
                raise ValueError(f"real_time_factor must be 1 with {name}.")
        return self


NODE_PARAMETERS: tuple[type[Settings], ...] = (WheelParameters, ChassisParameters)
"""One parameter file may serve several kinds of node, so none complains of another's names."""
