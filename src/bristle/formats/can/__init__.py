"""CAN logs and DBC files."""
