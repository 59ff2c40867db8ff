"""Small URDFs, put together from parts."""

import math

from bristle.formats.vehicle_file import check_vehicle, read_vehicle

SHARED_ROBOTS = (
    *("carlikebot", "diffbot", "husky", "leo", "linorobot2_2wd", "linorobot2_mecanum"),
    *("turtlebot3_burger", "turtlebot3_waffle"),
)
ON_ITS_RIM = f'rpy="{math.pi / 2} 0 0"'


def solid(geometry, origin="", tag="collision"):
    return f"<{tag}><origin {origin}/><geometry>{geometry}</geometry></{tag}>"


def cylinder(radius=0.05, origin=ON_ITS_RIM):
    return solid(f'<cylinder radius="{radius}" length="0.02"/>', origin)


def sphere(radius, origin=""):
    return solid(f'<sphere radius="{radius}"/>', origin)


def inertial(mass, moments=(0, 0, 0), origin=""):
    tensor = 'ixx="{}" iyy="{}" izz="{}"'.format(*moments)
    return f'<inertial><origin {origin}/><mass value="{mass}"/><inertia {tensor}/></inertial>'


def part(name, xyz, body="", kind="fixed", axis="0 1 0", parent="base", rpy="0 0 0", extra=""):
    """A link, and the joint ``NAME_joint`` that carries it."""
    return (
        f'<link name="{name}">{body}</link>\n<joint name="{name}_joint" type="{kind}">'
        f'<parent link="{parent}"/><child link="{name}"/><origin xyz="{xyz}" rpy="{rpy}"/>'
        f'<axis xyz="{axis}"/>{extra}</joint>\n'
    )


def wheel(name, xyz, shape=None, **keys):
    body = (cylinder() if shape is None else shape) + inertial(0.2, (2e-4, 3e-4, 2e-4))
    return part(name, xyz, body, **{"kind": "continuous"} | keys)


def steered(name, xyz, limit=0.5, axis="0 0 1", trail=0.0, extra=""):
    """A wheel under an upright joint, ``NAME_pivot_joint``, which has no stops without a limit."""
    stops = f'<limit lower="{-limit}" upper="{limit}"/>' if limit else ""
    kind = "revolute" if limit else "continuous"
    pivot = part(f"{name}_pivot", xyz, "", kind, axis, extra=stops + extra)
    return pivot + wheel(name, f"{-trail} 0 0", parent=f"{name}_pivot")


def axle(x=0.0, names="ab", **keys):
    return wheel(names[0], f"{x} 0.15 0", **keys) + wheel(names[1], f"{x} -0.15 0", **keys)


BALL = part("c", "-0.15 0 -0.03", sphere(0.02))
BODY = inertial(4, (0.03, 0.04, 0.05), 'xyz="-0.05 0 0.03"')


def robot(*parts, body=BODY):
    return f'<robot name="bot">\n<link name="base">{body}</link>\n{"".join(parts)}</robot>\n'


def commanding(*joints):
    each = '<joint name="{}_joint"><command_interface name="velocity"/></joint>'
    return f'<ros2_control name="h">{"".join(map(each.format, joints))}</ros2_control>'


def plugin(filename, **settings):
    inner = "".join(f"<{key}>{value}</{key}>" for key, value in settings.items())
    return f'<gazebo><plugin name="p" filename="{filename}">{inner}</plugin></gazebo>'


def save(folder, text, name="robot.urdf"):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def load(path, keys=""):
    """The checked keys of a URDF, with others laid over it."""
    settings = check_vehicle(read_vehicle(f"{{base: '{path}', {keys}}}"))
    settings.describe()
    return settings


def circle_for(name):
    """A speed and a yaw rate that one of the shared robots can do."""
    return (0.6, 0.4) if name == "carlikebot" else (0.15, 0.4)
