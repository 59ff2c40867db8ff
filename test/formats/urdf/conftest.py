import logging

import pytest

from urdf_support import load, save


@pytest.fixture
def read(tmp_path, caplog):
    """Loads a URDF's text as a vehicle. What it says is in ``caplog.text``."""
    caplog.set_level(logging.INFO, "bristle")
    return lambda text, keys="", name="robot.urdf": load(save(tmp_path, text, name), keys)
