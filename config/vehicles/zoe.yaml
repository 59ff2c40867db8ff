# Wheelbase, track and radius are the car's. The rest is typical of its class, and not fitted.
version: 1
base: sedan
description: A Renault Zoe, for the zoe channel map.
mass: 1600
inertia: {roll: 550, pitch: 2150, yaw: 2350}
wheelbase: 2.588
cg_to_front: 1.1
cg_height: 0.52
front: {track: 1.511, radius: 0.305}
rear: {track: 1.511, radius: 0.305}
driveline: {max_torque: 2050, max_power: 65000, top_speed: 37.5}
drag_area: 0.75
