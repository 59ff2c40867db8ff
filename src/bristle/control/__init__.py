"""Commands, and the controllers that turn them into torques and angles."""
