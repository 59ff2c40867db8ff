# A Clearpath Warthog. Its radius and track are those of the DRIVE data, and the rest is guessed.
version: 1
base: rover
description: A skid-steer robot of 470 kg.
scale_to_mass: 470
inertia: {roll: 6, pitch: 8, yaw: 12}  # these three are scaled from 50 kg with the rest
wheelbase: 0.915
cg_to_front: 0.4575
cg_height: 0.45
front: &axle {track: 1.08, radius: 0.3}
rear: *axle
tire: {scale_to: {load: 1150, radius: 0.3}}
