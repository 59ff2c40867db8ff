"""What the chassis publishes."""
