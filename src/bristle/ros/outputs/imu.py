"""An IMU at the centre of mass."""

import math
from typing import TYPE_CHECKING, Any

from sensor_msgs.msg import Imu
from transforms3d.euler import euler2quat

from bristle.formats.ros_names import BODY_FRAME
from bristle.ros.node_plans import frame
from bristle.ros.outputs.motion import DEPTH
from bristle.sensors.simulated import ImuSettings, SimulatedImu
from bristle.sim.outputs import Outputs
from bristle.vehicle import GRAVITY

if TYPE_CHECKING:
    from bristle.ros.nodes.chassis import ChassisNode


class ImuOutput:
    """Attitude, body rates and specific force on ``imu``. At rest it reads g upwards (REP 145)."""

    def __init__(self, node: "ChassisNode") -> None:
        self._publisher = node.create_publisher(Imu, "imu", DEPTH)
        errors = ImuSettings(**node.settings.model_dump(include=set(ImuSettings.model_fields)))
        self._sensor = SimulatedImu(errors)
        self._noisy = bool(errors.gyro_noise or errors.accel_noise)
        node.on_reset.append(self._sensor.reset)
        self._message = Imu()
        self._message.header.frame_id = frame(node.get_namespace(), BODY_FRAME)
        self._message.angular_velocity_covariance[::4] = errors.gyro_noise**2
        self._message.linear_acceleration_covariance[::4] = errors.accel_noise**2

    def __call__(self, car: Outputs, stamp: Any) -> None:
        """Publish. Noise is drawn even unheard, so that it does not depend on who listens."""
        heard = self._publisher.get_subscription_count()
        if not (heard or self._noisy):
            return
        level = GRAVITY * math.cos(car.pitch)
        specific_force = (
            car.ax - GRAVITY * math.sin(car.pitch),
            car.ay + level * math.sin(car.roll),
            car.az + level * math.cos(car.roll),
        )
        read = self._sensor.read((car.roll_rate, car.pitch_rate, car.yaw_rate), specific_force)
        if heard:
            message = self._message
            rates, force = message.angular_velocity, message.linear_acceleration
            (rates.x, rates.y, rates.z), (force.x, force.y, force.z) = read
            turn = message.orientation
            turn.w, turn.x, turn.y, turn.z = euler2quat(car.roll, car.pitch, car.yaw).tolist()
            message.header.stamp = stamp
            self._publisher.publish(message)
