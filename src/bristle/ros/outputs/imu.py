"""The vehicle's IMU, or one in its base frame."""

from typing import Any

from sensor_msgs.msg import Imu

from bristle.formats.ros_messages import imu, product, quaternion, xyz
from bristle.ros.outputs.motion import DEPTH
from bristle.ros.outputs.noise import Noise
from bristle.ros.runtime.car_node import CarNode, fill
from bristle.sensors.simulated import ImuSettings, SimulatedImu
from bristle.sim.outputs import Outputs


class ImuOutput:
    """Attitude, body rates and specific force on ``imu``. At rest it reads g upwards (REP 145)."""

    def __init__(self, node: CarNode) -> None:
        self._publisher = node.create_publisher(Imu, "imu", DEPTH)
        errors = ImuSettings(**node.settings.model_dump(include=set(ImuSettings.model_fields)))
        self._sensor = SimulatedImu(errors)
        node.on_reset.append(self._sensor.reset)
        self._message = Imu()
        self._mount, self._turning = node.frames.sensors["imu"], node.turning
        self._wobble, self._noise = node.settings.orientation_noise, Noise(node, "imu")
        self._message.orientation_covariance[::4] = self._wobble**2
        self._message.angular_velocity_covariance[::4] = errors.gyro_noise**2
        self._message.linear_acceleration_covariance[::4] = errors.accel_noise**2

    def __call__(self, car: Outputs, stamp: Any) -> None:
        """Publish. Noise is drawn even unheard, so that it does not depend on who listens."""
        if not self._publisher.get_subscription_count():
            self._sensor.draw()
            return
        fields = imu(car.body(), self._mount, self._turning())
        names = "angular_velocity", "linear_acceleration"
        read = self._sensor.read(*(list(fields[name].values()) for name in names))
        if self._wobble:
            error = quaternion(*self._noise.now().normal(0.0, self._wobble, 3))
            fields["orientation"] = xyz(product(tuple(fields["orientation"].values()), error))
        fill(self._message, fields | dict(zip(names, map(xyz, read), strict=True)))
        self._message.header.stamp = stamp
        self._publisher.publish(self._message)
