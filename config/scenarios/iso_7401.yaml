version: 1
description: ISO 7401, a step of steering to 4 m/s^2 at 100 km/h, for response time and overshoot.
vehicle: hatchback
duration: 6
test: {kind: iso_7401}
