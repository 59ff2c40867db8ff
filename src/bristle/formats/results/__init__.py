"""Result files, as CSV or as a bag."""
