# Mass, wheelbase and the centre of mass along it are the car's. The rest is typical of its class,
# and not fitted.
version: 1
base: sedan
description: A Toyota RAV4, for the rav4 channel maps.
mass: 1656
inertia: {roll: 700, pitch: 2650, yaw: 2900}
wheelbase: 2.65
cg_to_front: 1.166
cg_height: 0.65
front: {track: 1.57, radius: 0.35}
rear: {track: 1.57, radius: 0.35}
driveline: {top_speed: 55}
drag_area: 0.9
