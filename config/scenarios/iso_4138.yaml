version: 1
description: ISO 4138, a steady circle of 100 m radius, for the understeer and roll gradients.
vehicle: hatchback
duration: 105
test: {kind: iso_4138}
