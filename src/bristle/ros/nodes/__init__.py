"""The chassis, wheel and replay nodes."""
