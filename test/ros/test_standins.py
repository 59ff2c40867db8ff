import os
import shlex
import subprocess
import sys

import pytest
from geometry_msgs.msg import TransformStamped
from rclpy.serialization import serialize_message
from rosbags.typesys import Stores, get_typestore

from bristle.errors import RunError
from bristle.ros.runtime.standins import message_type


def test_tf_is_the_type_that_rosbags_knows():
    transform = TransformStamped(child_frame_id="base_link")
    transform.transform.translation.y = 2.5
    data = serialize_message(message_type("tf2_msgs/TFMessage")(transforms=[transform]))
    (read,) = (
        get_typestore(Stores.ROS2_JAZZY).deserialize_cdr(data, "tf2_msgs/msg/TFMessage").transforms
    )
    assert (read.child_frame_id, read.transform.translation.y) == ("base_link", 2.5)


def test_ackermann_travels_under_its_real_name(graph):
    kind = message_type("ackermann_msgs/msg/AckermannDriveStamped")
    message = kind()
    message.drive.speed = 1.5
    heard, send = graph.listen(kind, "drive"), graph.talker(kind, "drive")
    graph.until(lambda: heard, lambda: send(message))
    assert heard[0].drive.speed == 1.5
    (publisher,) = graph.probe.get_publishers_info_by_topic(f"{graph.namespace}/drive")
    assert publisher.topic_type == "ackermann_msgs/msg/AckermannDriveStamped"


def test_an_installed_package_wins(tmp_path):
    (tmp_path / "tf2_msgs").mkdir()
    (tmp_path / "tf2_msgs" / "__init__.py").touch()
    (tmp_path / "tf2_msgs" / "msg.py").write_text("TFMessage = 'installed'")
    code = "from bristle.ros.runtime.standins import *; print(message_type('tf2_msgs/TFMessage'))"
    path = os.pathsep.join([str(tmp_path), *sys.path])
    printed = subprocess.check_output(
        [sys.executable, "-c", code], env=os.environ | {"PYTHONPATH": path}, text=True
    )
    assert printed == "installed\n"


def test_a_package_without_a_standin_is_named():
    with pytest.raises(RunError, match="absent_msgs is missing"):
        message_type("absent_msgs/Thing")


def test_a_shell_can_opt_in_for_other_peoples_nodes(tmp_path):
    (tmp_path / "tf2_msgs").mkdir()
    (tmp_path / "tf2_msgs" / "__init__.py").write_text("whose = 'real'")
    node = (
        "import os, tf2_msgs; from ackermann_msgs.msg import AckermannDriveStamped as Drive;"
        "from rclpy.serialization import serialize_message; serialize_message(Drive());"
        "from ament_index_python import get_package_prefix; get_package_prefix('bristle_ros');"
        "print(tf2_msgs.whose)"
    )
    python = shlex.quote(sys.executable)
    line = f'eval "$({python} -m bristle env)" && {python} -c {shlex.quote(node)}'
    path = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    environment = os.environ | {"PYTHONPATH": path}
    assert subprocess.check_output(line, shell=True, env=environment, text=True) == "real\n"
