version: 1
description: ISO 3888-1, the double lane change between cones, at 80 km/h.
vehicle: hatchback
duration: 14
test: {kind: iso_3888_1, speed: 22.22}
