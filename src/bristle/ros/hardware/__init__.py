"""The chassis node's side of a bench."""
