"""A car that is driven by an acceleration and a gear. This module imports without ROS."""

from bristle.control.gears import DRIVE, NEUTRAL, PARK, REVERSE
from bristle.sim.simulation import Simulation
from bristle.vehicle import GRAVITY

_STANDING = 0.1  # m/s below which a gear can be changed for any other
_WAYS = {DRIVE: 1.0, REVERSE: -1.0}


class Pedals:
    """Gives the force that an acceleration needs on a level road, so grade and slip still tell.

    It is the driver, who moves the lever only when the motion allows. A gearbox does the rest.

    Attributes:
        asked: The gear that is wanted. One that opposes the motion waits, and the car brakes.
        gear: The gear that is in.
        engaged: Without this the car brakes.
    """

    def __init__(self, simulation: Simulation) -> None:
        self._vehicle, self._command = simulation.vehicle, simulation.command
        self._body = simulation.state.block.vehicle
        self._control = control = simulation.model.block.driver.speed_control
        self._mass = self._vehicle.mass
        self._mass += sum(wheel.inertia / wheel.radius**2 for wheel in self._vehicle.wheels)
        self._mass += sum(motor.inertia for motor in self._vehicle.motors) / control.radius**2
        self.asked = self.gear = PARK
        self.engaged, self._has_gearbox = True, self._vehicle.has_engine

    def _speed(self) -> float:
        velocity, forward = self._body.velocity, self._body.axes.forward
        return velocity.x * forward.x + velocity.y * forward.y + velocity.z * forward.z

    def shift(self) -> None:
        """Put in the gear that is wanted, if the motion allows it."""
        if self.gear != self.asked:
            speed = self._speed()
            suits = self.asked == NEUTRAL or speed * _WAYS.get(self.asked, 0.0) > 0
            self.gear = self.asked if suits or abs(speed) < _STANDING else self.gear

    def press(self, acceleration: float) -> None:
        """Write the drive and the brake. A positive acceleration gains speed in the gear's way."""
        command, vehicle, way = self._command, self._vehicle, _WAYS.get(self.gear, 0.0)
        speed = self._speed()
        command.gear, command.uses_gear = self.gear, self._has_gearbox
        if self.gear == PARK or self.gear != self.asked or not self.engaged:
            command.hold_speed = True  # at zero, which brakes
            return
        force = self._mass * acceleration
        if acceleration > 0 or abs(speed) > _STANDING:
            force += vehicle.rolling_resistance * vehicle.mass * GRAVITY + vehicle.drag * speed**2
        if force > 0:
            command.drive_torque = way * force * self._control.radius
        else:
            command.brake = min(-force / self._control.full_brake, 1.0)
        if speed * way < -_STANDING:  # a hill holder
            command.brake = 1.0
