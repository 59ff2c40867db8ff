version: 1
description: ISO 3888-2, obstacle avoidance between cones, at 60 km/h.
vehicle: hatchback
duration: 10
test: {kind: iso_3888_2, speed: 16.67}
