"""``bristle bench``: a bench's inputs, live. Nothing is simulated, and no torque is sent."""

import argparse
import contextlib
import math
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

from bristle.cli.options import add_set_option
from bristle.errors import InputError
from bristle.formats.text import printable

if TYPE_CHECKING:
    from bristle.hil.bench import Bench
    from bristle.hil.checkup import InputCheckup

_POLL = 0.001  # s
_HEADS = ("reading", "turns", "value", "", "rate (Hz)", "jitter (ms)", "faults")


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("hardware", metavar="HARDWARE", help="a hardware file or preset")
    parser.add_argument("--vehicle", help="a preset or file, for its wheels' radii and top speed")
    add_set_option(parser, "hardware.sources.board.port=/dev/ttyUSB0")
    parser.add_argument(
        "--duration", type=float, metavar="S", help="end after this long, and not on Ctrl-C"
    )
    parser.add_argument("--network", action="store_true", help="look for topics on other hosts too")
    parser.epilog = "The exit status is 1 if an input is faulty at the end, or needs a mend."


def _cell(value: float, form: str) -> str:
    return "-" if math.isnan(value) else format(value, form)


def _report(bench: "Bench", checkups: Sequence["InputCheckup"], notes: Sequence[str]) -> str:
    width = max(len("input"), *(len(checkup.name) for checkup in checkups))

    def row(name: str, cells: Sequence[str], state: str) -> str:
        sizes = zip(cells, (12, 8, 9, 5, 9, 11, 6), strict=True)
        return f"{name:<{width}} {' '.join(cell.rjust(size) for cell, size in sizes)}  {state}"

    lines = [row("input", _HEADS, "state")]
    for checkup in checkups:
        name, guarded, (rate, jitter) = checkup.name, checkup.guarded, checkup.timing()
        unit = "rad" if name == "steering" else bench.settings.wheel_units[0]
        cells = [_cell(checkup.reading, ".10g"), _cell(checkup.turns, ".3f")]
        cells += ["-" if guarded.fault else f"{guarded.value:.3f}", unit, _cell(rate, ".0f")]
        cells += [_cell(jitter * 1e3, ".1f"), str(guarded.faults)]
        lines.append(row(name, cells, bench.fault(name) or "trusted"))
    lines += bench.troubles()
    lines += dict.fromkeys(f"Mend {mend}" for checkup in checkups for mend in checkup.mends())
    lines += dict.fromkeys(remark for checkup in checkups for remark in checkup.remarks())
    return "\n".join(map(printable, [*lines, *notes]))


@contextlib.contextmanager
def _screen(endless: bool) -> Iterator[tuple[Callable[[str], None], float]]:
    """A function that shows a report before the last, and the seconds between two.

    A pipe cannot redraw one, so it gets them only if the last may be long in coming.
    """
    if not sys.stdout.isatty():
        period = 2.0 if endless else math.inf
        yield lambda text: print(f"So far:\n{text}\n", flush=True), period
        return
    from rich.live import Live
    from rich.text import Text

    with Live(auto_refresh=False, transient=True) as live:
        yield lambda text: live.update(Text(text), refresh=True), 0.25


def _watch(
    bench: "Bench", wait: Callable[[float], None], seconds: float, report: Callable[[], str]
) -> None:
    began = shown = time.monotonic()
    for source in bench.sources.values():
        source.begin(began)
    with _screen(seconds == math.inf) as (show, period), contextlib.suppress(KeyboardInterrupt):
        while (now := time.monotonic()) < began + seconds and not bench.ended:
            bench.poll(now)
            if now > shown + period:
                shown = now
                show(report())
            wait(_POLL)


def run(args: argparse.Namespace) -> int:
    """Show the inputs until the time is up, a log ends, or Ctrl-C."""
    from bristle.hil.bench import Bench
    from bristle.hil.checkup import InputCheckup
    from bristle.hil.dynamometers import Dynamometers
    from bristle.hil.loading import load_run
    from bristle.hil.scales import wheel_scales
    from bristle.ros.hardware.listening import topics_of

    if args.duration is not None and not args.duration > 0:
        raise InputError(f"--duration: {args.duration:g} is no length of time. Give one above 0.")
    hardware, scenario = load_run(args.hardware, None, args.vehicle, None, args.set)
    scales = wheel_scales(scenario.described)
    with (
        topics_of(hardware, args.ros_args, args.network) as (open_topic, wait),
        contextlib.closing(Bench(hardware, scales, open_topic)) as bench,
    ):
        checkups = [InputCheckup(bench, name) for name in bench.inputs]
        notes = Dynamometers(bench, scales, 1.0 / scenario.rate).describe()
        _watch(bench, wait, args.duration or math.inf, lambda: _report(bench, checkups, notes))
        print(_report(bench, checkups, notes))
        return 0 if bench.trusted and not any(each.mends() for each in checkups) else 1
