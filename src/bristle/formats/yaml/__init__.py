"""YAML files: their syntax, bases and overrides, and errors that name the line."""
