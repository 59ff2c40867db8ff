"""A picture of a run, in a browser. Only the process of ``server`` imports Rerun."""
