"""``bristle run``: a scenario in this process."""

import argparse
import time

from bristle.cli.interrupts import deferring_signals
from bristle.cli.options import (
    add_output_options,
    add_scenario_options,
    check_outputs,
    scenario_from,
)
from bristle.cli.view import viewing

_ROWS_AT_ONCE = 2048
_STEPS_AT_ONCE = 20_000


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add_scenario_options(parser)
    add_output_options(parser)


def run(args: argparse.Namespace) -> int:
    """Simulate. A run that fails or is interrupted still leaves its result so far."""
    from bristle.cli.display import RunRecord, progress_bar
    from bristle.sim.simulation import Simulation, checked_steps

    check_outputs(args)
    scenario = scenario_from(args)
    steps = checked_steps(scenario, whole=False)
    simulation = Simulation(scenario)
    stride = min(
        _STEPS_AT_ONCE, round(_ROWS_AT_ONCE * max(1, scenario.rate / scenario.output_rate))
    )
    with viewing(args.scenario, args.view) as viewer, deferring_signals() as check_signals:
        record = RunRecord(args, simulation, paced=False, viewer=viewer)
        started = time.perf_counter()
        try:
            with progress_bar(args.scenario, scenario.duration) as progress:
                while (left := steps - simulation.step_count) > 0:
                    check_signals()
                    if not simulation.proceed(min(left, stride)):
                        break
                    record.take()
                    progress(simulation.time)
        finally:
            record.finish(time.perf_counter() - started)
    return 0
