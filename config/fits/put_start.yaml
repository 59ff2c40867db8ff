# The F1TENTH car of Wegrzynowski and others (arXiv:2408.15610). Its mass, wheelbase and radius
# are the car's.
version: 1
base: f1tenth
description: An F1TENTH car of 5.1 kg.
scale_to_mass: 5.1
tire: {scale_to: {load: 12.5}}
