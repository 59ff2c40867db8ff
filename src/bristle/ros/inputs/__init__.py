"""What the chassis listens to."""
