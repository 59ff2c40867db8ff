"""Road surfaces, maps of friction, and paths to follow."""
