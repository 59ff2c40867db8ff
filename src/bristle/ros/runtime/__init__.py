"""What every node stands on: the executor, parameters, pacing and lockstep."""
