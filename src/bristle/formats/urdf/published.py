"""What a robot's own URDF tells the nodes: where its links are, and what its hardware reads."""

from pathlib import Path

from transforms3d.euler import euler2mat, mat2euler

from bristle.formats.ros_names import BodyFrame
from bristle.formats.urdf.markup import parse_xml
from bristle.formats.urdf.packages import PackageFinder
from bristle.formats.urdf.tree import LinkTree
from bristle.vehicle.description import Vehicle


def link_frames(vehicle: Vehicle) -> dict[str, BodyFrame]:
    """Each link with its joints at rest. A vehicle without a URDF has none."""
    frames = vehicle.frames
    if not (frames and frames.urdf):
        return {}
    tree = LinkTree(parse_xml(frames.urdf, "frames.urdf"), PackageFinder(Path()), incomplete=True)
    tree.reframe(tree.poses[frames.base])
    turn, found = euler2mat(*frames.rpy), {}
    for name, pose in tree.poses.items():
        x, y, z = (turn @ pose[:3, 3] + vehicle.origin).tolist()
        found[name] = BodyFrame(name, (x, y, z), mat2euler(turn @ pose[:3, :3]))
    return found


def state_interfaces(vehicle: Vehicle) -> dict[str, set[str]]:
    """Those that the URDF's ``ros2_control`` tags declare, by joint."""
    if not (vehicle.frames and vehicle.frames.urdf):
        return {}
    joints = parse_xml(vehicle.frames.urdf, "frames.urdf").iterfind("ros2_control/joint")
    return {
        joint.get("name", ""): {each.get("name", "") for each in joint.iterfind("state_interface")}
        for joint in joints
    }
