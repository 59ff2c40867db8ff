"""A GNSS receiver."""

from typing import Any

import numpy as np
from sensor_msgs.msg import NavSatFix, NavSatStatus

from bristle.formats.ros_messages import pose
from bristle.ros.outputs.noise import Noise
from bristle.ros.outputs.yielding import YieldingPublisher
from bristle.ros.runtime.car_node import CarNode
from bristle.sensors.gnss import geodetic
from bristle.sim.outputs import Outputs


class FixOutput:
    """The antenna's place on ``fix``, with white noise. The world's x is east and its y north."""

    def __init__(self, node: CarNode) -> None:
        self._publisher = YieldingPublisher(node, NavSatFix, "fix")
        self._antenna, settings = node.frames.sensors["gnss"], node.settings
        self._origin, self._noise = settings.gnss_origin, Noise(node, "fix")
        self._deviations = np.array([*[settings.gnss_noise] * 2, settings.gnss_vertical_noise])
        self._message = message = NavSatFix()
        message.header.frame_id = self._antenna.name
        message.status.status = NavSatStatus.STATUS_FIX
        message.status.service = NavSatStatus.SERVICE_GPS
        message.position_covariance[::4] = self._deviations**2
        message.position_covariance_type = NavSatFix.COVARIANCE_TYPE_DIAGONAL_KNOWN

    def __call__(self, car: Outputs, stamp: Any) -> None:
        """Publish."""
        if not self._publisher.wanted:
            return
        message = self._message
        place = self._noise.now().normal(pose(car.body(), self._antenna)[0], self._deviations)
        fix = geodetic(self._origin, place.tolist())
        message.header.stamp, (message.latitude, message.longitude, message.altitude) = stamp, fix
        self._publisher.publish(message)
