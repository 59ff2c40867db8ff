# The DART model car. Its mass, wheelbase and axle loads are the car's, and the rest is guessed.
version: 1
base: f1tenth
description: A model car of 1.58 kg.
scale_to_mass: 1.58
inertia: {roll: 0.006, pitch: 0.016, yaw: 0.02}  # these three are scaled from 3.5 kg with the rest
wheelbase: 0.1735
cg_to_front: 0.0805
cg_height: 0.045
front: &axle {track: 0.15, radius: 0.033, wheel_inertia: 0.0001}
rear: *axle
tire: {scale_to: {load: 3.9, radius: 0.033}}
