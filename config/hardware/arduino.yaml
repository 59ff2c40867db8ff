version: 1
description: A rear axle's 256-line quadrature encoders, on an Arduino with firmware/encoders.
sources:
  board: {type: serial, port: /dev/ttyACM0, baud: 1000000}
wheels:
  rear_left: {channel: 1, encoder: {counts: 1024, wrap: 65536}}
  rear_right: {channel: 2, encoder: {counts: 1024, wrap: 65536, direction: -1}}
