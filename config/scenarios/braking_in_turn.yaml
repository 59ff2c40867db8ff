version: 1
description: ISO 7975, braking with ABS on a circle of 100 m radius, with the steering held.
vehicle: hatchback
duration: 14
test: {kind: braking_in_turn, lateral_acceleration: 5, deceleration: 3.5}
driver: {abs: {}}
