"""What counting does to a tire's force, and what bandwidth a dynamometer loop has.

    python benchmarks/encoders.py

Nothing here is timed, so the figures are the same on any machine.
"""

import math

import numpy as np

from bristle.formats.tire_file import load_tire
from bristle.hil.loading import load_run
from bristle.hil.scales import wheel_scales
from bristle.hil.tuning import Sensing, tune
from bristle.sensors.decoder import Sample
from bristle.sensors.encoder import EncoderDecoder, EncoderSettings
from bristle.tires.interface import MountedTire, TireInput

DT, RADIUS, LOAD, SLIP, WRAP = 0.001, 0.3, 4000.0, 0.02, 4096
TIRE = load_tire("lugre").build()


def force_noise(speed, counts, lag=0.02, edges=False, tooth_error=0.0, seconds=3.0):
    """RMS error of Fx over the load, against the same tire on the true speed."""
    spin = speed * (1 + SLIP) / RADIUS
    time = np.arange(round(seconds / DT)) * DT
    teeth = np.arange(-2, spin * seconds * counts / math.tau + 2)
    shifts = np.random.default_rng(0).normal(0, tooth_error / math.sqrt(2), counts)
    passes = (teeth + shifts[teeth.astype(int) % counts]) * math.tau / counts / spin
    count = np.searchsorted(passes, time, "right") - 1
    decoder = EncoderDecoder(EncoderSettings(counts=counts, wrap=WRAP, lag=lag))
    measured, true = MountedTire(TIRE), MountedTire(TIRE)
    errors = []
    for t, n in zip(time, count, strict=True):
        edge = math.floor(passes[n] * 1e6) * 1e-6 if edges else None
        found = decoder.update(Sample(t, n % WRAP, edge))
        forces = [
            tire.step(TireInput(vx=speed, roll_speed=rate * RADIUS, fz=LOAD, friction=1), DT).fx
            for tire, rate in ((measured, spin if found is None else found), (true, spin))
        ]
        errors.append(forces[0] - forces[1])
    return math.sqrt(np.mean(np.square(errors[500:]))) / LOAD


def loop_figures(inertia, lag, counts):
    """The preset serial_axle on the sedan, sampled at 1 kHz."""
    changes = [f"hardware.dynamometer.inertia={inertia}"]
    hardware, scenario = load_run("serial_axle", None, None, None, changes)
    wheel = wheel_scales(scenario.described)["rear_left"]
    sensing = Sensing(lag, math.tau / counts, DT)
    tuning = tune(hardware.dynamometer, sensing, wheel, DT, wheel.overspeed)
    return tuning.torque_bandwidth, tuning.speed_bandwidth(wheel), tuning.damping, tuning.jolt


def main():
    """Print both tables."""
    print("Fx noise in % of the load, at 2% slip: at 10 m/s; median and worst of 9-11 m/s")
    cases = {
        "1024 counts": {"counts": 1024},
        "1024 counts, lag 5 ms": {"counts": 1024, "lag": 0.005},
        "1024 counts, edge times": {"counts": 1024, "edges": True},
        "48 teeth": {"counts": 48},
        "48 teeth, lag 50 ms": {"counts": 48, "lag": 0.05},
        "48 teeth, edge times": {"counts": 48, "edges": True},
        "48 teeth, edge times, 1% pitch error": {"counts": 48, "edges": True, "tooth_error": 0.01},
    }
    for name, case in cases.items():
        sweep = [force_noise(speed, **case, seconds=1.5) for speed in np.linspace(9, 11, 101)]
        figures = force_noise(10.0, **case), np.median(sweep), max(sweep)
        print(f"  {name:<38}" + "".join(f"{100 * figure:8.2f}" for figure in figures))
    print("Dynamometer loop: torque and speed bandwidth in Hz, damper in N m s, N m of one count")
    for counts, lag in ((1024, 0.02), (1024, 0.005), (16384, 0.005)):
        for inertia in (1.5, 5, 20):
            name = f"{counts} counts, lag {lag * 1e3:g} ms, {inertia:g} kg m^2"
            print(
                f"  {name:<38}" + "".join(f"{x:8.2f}" for x in loop_figures(inertia, lag, counts))
            )


if __name__ == "__main__":
    main()
