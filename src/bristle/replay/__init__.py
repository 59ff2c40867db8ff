"""Recordings, played through the model."""
