"""What a vehicle drives on. Nothing here knows a file, a clock or a topic."""
