"""Notices of what no real vehicle would have, and of logs that cannot show one."""

import math
from collections.abc import Iterator

import numpy as np

from bristle.analysis.fit.recording import Recording
from bristle.analysis.fit.tire_candidates import tire_names, tire_traits
from bristle.analysis.fit.unknowns import value_of
from bristle.sim.scenario import Scenario

_SOFTEST, _STIFFEST = 1.0, 60.0  # side force over load, per rad
_LEAST_SLIP, _MOST_SLIP = 2.0, 100.0  # force along the wheel over load, per unit of slip
_MOST_GRIP = 2.5
_RISE = 1.1  # of friction with sliding, that is worth a notice
_NEAR_THE_LIMIT = 0.7  # of the grip
_FELT = 0.1  # a change of grip


def _tire_doubts(scenario: Scenario, name: str) -> Iterator[str]:
    tire, wheels = value_of(scenario, name), scenario.described.guiding
    traits = tire_traits(scenario, name)
    if not _SOFTEST < traits.cornering < _STIFFEST:
        yield (
            f"{name} has a cornering stiffness of {traits.cornering:.3g} times its load per rad, "
            f"where real tires have {_SOFTEST:g} to {_STIFFEST:g}. Is the road banked, or the "
            "steering's scale wrong?"
        )
    if not _LEAST_SLIP < traits.slip < _MOST_SLIP:
        yield (
            f"{name} has a slip stiffness of {traits.slip:.3g} times its load, where real tires "
            f"have {_LEAST_SLIP:g} to {_MOST_SLIP:g}. Is a wheel speed's scale or delay wrong?"
        )
    if (grip := max(traits.side_grip, traits.braking_grip) * scenario.road.friction) > _MOST_GRIP:
        yield f"{name} has a friction of {grip:.2g}, more than rubber gives. Is there downforce?"
    road, vehicle = scenario.road, scenario.described
    tipping = np.ptp([wheel.y for wheel in wheels]) / (2 * vehicle.height)
    if road.side_grip > 1 and traits.side_grip * road.friction * road.side_grip > tipping:
        yield (
            f"With a road.side_grip of {road.side_grip:.2g}, its wheels can lift and hop in a "
            "turn. If the real ones do not, lower road.friction or vehicle.cg_height."
        )
    if getattr(tire, "mu_coulomb", 0.0) > _RISE * getattr(tire, "mu_static", math.inf):
        yield f"{name} grips better sliding (mu_coulomb) than sticking, which few tires do."


def doubts(scenario: Scenario) -> Iterator[str]:
    """What no real vehicle would have."""
    vehicle = scenario.described
    reach = math.sqrt(max(wheel.x**2 + wheel.y**2 for wheel in vehicle.wheels))
    if not 0.3 < (ratio := math.sqrt(vehicle.inertia[2] / vehicle.mass) / reach) < 1.3:
        yield (
            f"vehicle.inertia.yaw puts the mass {ratio:.2g} times as far out as the wheels, "
            "where real vehicles have 0.3 to 1.3. Check the mass and the wheelbase."
        )
    for name in tire_names(scenario):
        yield from _tire_doubts(scenario, name)


def grip_doubts(start: Scenario, fitted: Scenario, used: float) -> Iterator[str]:
    """A car's grip that the fit has changed, though the drives used only ``used`` g of it."""
    before, grip = (
        min(tire_traits(one, name).side_grip for name in tire_names(one)) * one.road.friction
        for one in (start, fitted)
    )
    changed = abs(grip / before - 1) > _FELT
    if changed and used < _NEAR_THE_LIMIT * grip and not fitted.described.turns_by_wheels:
        yield (
            f"The drive turns at up to {used:.2g} g. The tires' grip of {grip:.2g}, which was "
            f"{before:.2g}, is a guess from how their force bends below that. To find the limit, "
            "add a log that comes near it."
        )


def odometry_doubts(recording: Recording) -> Iterator[str]:
    """A robot's Odometry often comes from the very wheel speeds that drive the prediction."""
    plan, channel = recording.plan, recording.log.map.channels.get("yaw_rate")
    by_wheels = plan.vehicle.turns_by_wheels and recording.input_kind == "wheel_speeds"
    if not (by_wheels and channel and (channel.field or "").startswith("twist.")):
        return
    yield (
        f"yaw_rate is from {channel.topic}. If that is wheel odometry, the fit has found what its "
        "driver assumes, and not how the robot turns. Give a gyro as yaw_rate in a map then."
    )
