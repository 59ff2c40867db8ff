"""The version, as code, since a colcon build leaves no package metadata."""

VERSION = "0.1.0"
