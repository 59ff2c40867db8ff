"""The numbers of the standard tests. A result says itself which test it is of."""
