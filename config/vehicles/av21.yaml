# Mass and the axles' places are the car's. The rest is typical of its class, and not fitted.
version: 1
base: sedan
description: A Dallara AV-21 autonomous race car, for the av21 channel map.
tire: {base: lugre, nominal_load: 2000, mu_static: 1.7, mu_coulomb: 1.1, stiffness_x: 80, stiffness_y: 60}
mass: 790
inertia: {roll: 150, pitch: 900, yaw: 1000}
wheelbase: 2.9808
cg_to_front: 1.248
cg_height: 0.28
front: {track: 1.64, radius: 0.3, wheel_mass: 20, wheel_inertia: 0.8, spring: 120000, damper: 4000, brake_torque: 2500}
rear: {track: 1.52, radius: 0.31, wheel_mass: 25, wheel_inertia: 1.1, spring: 100000, damper: 4000, brake_torque: 1700}
steering: {max_angle: 0.25}
driveline: {driven: rear, max_torque: 3500, max_power: 290000, top_speed: 90}
drag_area: 1.0
downforce_area: 2.0
