"""From a hardware file and a scenario to what the nodes need. This module imports without ROS."""

from collections.abc import Iterable

from bristle.formats.yaml.document import parse_overrides
from bristle.hil.coupling import check_scenario
from bristle.hil.hardware_file import HardwareSettings, load_hardware
from bristle.sim.scenario import Scenario, load_scenario

_PREFIX = "hardware."


def load_run(
    hardware: str,
    scenario: str | None,
    vehicle: str | None,
    tire: str | None,
    assignments: Iterable[str],
) -> tuple[HardwareSettings, Scenario]:
    """The hardware and the scenario. Assignments that start with ``hardware.`` go to the first.

    Without a scenario, the car coasts on a flat road until the run is ended.

    Raises:
        InputError: One of them is wrong, or they do not go together.
    """
    overrides = parse_overrides(assignments)
    own = [key for key in overrides if key.lower().startswith(_PREFIX)]
    settings = load_hardware(hardware, {key[len(_PREFIX) :]: overrides.pop(key) for key in own})
    loaded = load_scenario(scenario or "{}", vehicle=vehicle, tire=tire, overrides=overrides)
    check_scenario(settings, loaded)
    return settings, loaded
