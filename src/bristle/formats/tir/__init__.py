"""Magic Formula property files."""
