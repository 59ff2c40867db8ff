"""One HTML page of a result."""
