"""Standard handling tests: their settings, and the driving that each asks for.

``analysis.handling`` takes their numbers from a result.
"""

COLUMN = "test_"
"""Begins the constant columns with which a result tells its test: ``test_KIND`` is 1, and each
``test_KIND_NAME`` is something that the numbers need, such as the wheelbase."""
