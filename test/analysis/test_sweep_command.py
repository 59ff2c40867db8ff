import csv
import multiprocessing
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from bristle.analysis.metrics import metrics
from bristle.analysis.sweep import cluster, journal, local
from bristle.analysis.sweep.case import run_cases
from bristle.analysis.sweep.cases import Cases
from bristle.analysis.sweep.values import grid, parse_axis
from bristle.errors import InputError, RunError
from bristle.formats.tire_file import load_tire, save_tire
from bristle.sim.scenario import load_scenario
from bristle.sim.simulation import Simulation

SHORT = ("sweep", "sine_steer", "--set", "duration=2")
FOUR = (*SHORT, "--vehicle", "car.yaml", "--set", "road.friction=0.4..1:4")
HERE = ("--jobs", 1)
WORKER = """
import asyncio, sys
from distributed import Worker

async def serve():
    async with Worker(
        sys.argv[1], host="127.0.0.1", nthreads=1, dashboard=False, dashboard_address="127.0.0.1:0"
    ) as worker:
        await asyncio.wait_for(worker.finished(), 280)

asyncio.run(serve())
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("base.yaml").write_text("version: 1\nbase: sedan\nmass: 1400\n")
    Path("car.yaml").write_text("version: 1\nbase: base.yaml\n")


def rows_of(path):
    with Path(path).open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def records():
    return list(Path().glob("*.partial"))


def wait_until(condition):
    deadline = time.monotonic() + 200
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def interrupt_after_two(cli, monkeypatch, *arguments):
    add = journal.Journal.add

    def add_then_interrupt(self, index, outcome):
        add(self, index, outcome)
        if index == 1:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(journal.Journal, "add", add_then_interrupt)
        assert cli(*arguments, *HERE).status == 130


@pytest.fixture
def simulated(monkeypatch):
    """The scenarios that get run in this process."""
    texts = []
    monkeypatch.setattr(local, "run_cases", lambda *a: texts.extend(a[0]) or run_cases(*a))
    return texts


def test_each_row_is_the_single_run_of_its_values(cli):
    done = cli(*SHORT, "--tire", "lugre,pog", "--set", "road.friction=0.3,1", "--out", "a.csv")
    rows = rows_of("a.csv")
    assert (done.status, len(rows), records()) == (0, 4, [])
    assert len({row["peak_ay"] for row in rows}) == 4
    for row in rows:
        overrides = {"duration": 2, "road.friction": float(row["road.friction"])}
        single = Simulation(load_scenario("sine_steer", tire=row["tire"], overrides=overrides))
        expected = metrics(single.run())
        del expected["duration"]
        assert {n: float(row[n]) for n in expected} == {n: m.value for n, m in expected.items()}
        assert f"{expected['peak_ay'].value:.4g}" in done.out


def test_a_seed_repeats_a_sample(cli):
    for name, seed in (("a.csv", 1), ("b.csv", 1), ("c.csv", 2)):
        draw = ("--set", "vehicle.mass=1200..1800", "--samples", 3, "--seed", seed)
        assert cli(*SHORT, *draw, *HERE, "--out", name).status == 0
    assert rows_of("a.csv") == rows_of("b.csv") != rows_of("c.csv")
    by_mass = sorted(rows_of("a.csv"), key=lambda row: float(row["vehicle.mass"]))
    assert by_mass == sorted(by_mass, key=lambda row: float(row["least_load"]))


def test_a_change_to_a_swept_whole_holds_in_any_order():
    axes = [parse_axis("vehicle.mass=1234"), parse_axis("vehicle=sedan,car.yaml")]
    cases = Cases("sine_steer", axes, grid(axes))
    assert [load_scenario(cases.text(i)).vehicle.mass for i in (0, 1)] == [1234, 1234]


def test_failed_cases_are_reported_and_the_rest_run(cli):
    swerve = ("--set", "inputs.steer.amplitude=0.3", "--set", "duration=5")
    heights = ("--set", "vehicle.cg_height=-1,1.5,0.4")
    done = cli("sweep", "sine_steer", *swerve, *heights, *HERE, "--out", "a.csv")
    refused, rolled, sound = rows_of("a.csv")
    assert done.status == 1
    assert "cg_height" in refused["error"]
    assert "rolled over" in rolled["error"]
    assert (refused["peak_ay"], rolled["peak_ay"], sound["error"]) == ("", "", "")
    assert float(sound["peak_ay"]) > 5
    assert "case 2 failed: the vehicle rolled over" in done.err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--set road.fricton=0.5,1", "Did you mean 'friction'"),
        ("--set road.friction=0.5", "nothing varies"),
        ("--set road.friction=0.5..1", "--samples"),
        ("--set rate=500,1000 --set Rate=250", "twice"),
        ("--set rate=500..900:400 --set road.grade=0..0.1:400", "limit of 100,000"),
        ("--set rate=500..900 --samples 100001", "limit of 100,000"),
        ("--set rate=500..900 --samples 0", "1 or more"),
        ("--set rate=500,900 --seed 1", "--samples"),
        ("--set rate=500,900 --jobs 0", "--jobs"),
        ("--set rate=500,900 --out a.mcap", ".csv"),
        ("--set rate=500,900 --out nowhere/a.csv", "does not exist"),
        ("--set rate=500,900 --scheduler=", "tcp://HOST:8786"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_nothing(cli, arguments, words):
    done = cli(*SHORT, *arguments.split())
    assert (done.status, done.out, done.err.count("\n"), records()) == (2, "", 1, [])
    assert words in done.err


def test_a_name_stays_text_in_the_table(cli):
    Path("=1+1.yaml").write_text("version: 1\nbase: sedan\n")
    cli(*SHORT, "--vehicle", "=1+1.yaml,sedan", *HERE, "--out", "a.csv")
    assert rows_of("a.csv")[0]["vehicle"] == "'=1+1.yaml"


def test_resuming_runs_only_the_rest_even_after_a_torn_write(cli, monkeypatch, simulated):
    cli(*FOUR, *HERE, "--out", "whole.csv")
    interrupt_after_two(cli, monkeypatch, *FOUR, "--out", "a.csv")
    (record,) = records()
    record.write_bytes(record.read_bytes()[:-9])
    simulated.clear()
    assert "Resuming: 1 of 4" in cli(*FOUR, *HERE, "--out", "a.csv").err
    assert (len(simulated), rows_of("a.csv"), records()) == (3, rows_of("whole.csv"), [])


def test_another_sweep_neither_takes_nor_harms_the_record(cli, monkeypatch, simulated):
    interrupt_after_two(cli, monkeypatch, *FOUR, "--out", "a.csv")
    simulated.clear()
    other = cli(*FOUR, "--set", "road.grade=0.01", *HERE, "--out", "a.csv")
    assert len(simulated) == 4
    assert "Starting from the first case" in other.err
    assert "Resuming: 2 of 4" in cli(*FOUR, *HERE, "--out", "a.csv").err


def test_an_edit_of_a_base_file_starts_the_sweep_again(cli, monkeypatch, simulated):
    interrupt_after_two(cli, monkeypatch, *FOUR)
    Path("base.yaml").write_text("version: 1\nbase: sedan\nmass: 1900\n")
    simulated.clear()
    assert cli(*FOUR, *HERE).status == 0
    assert [load_scenario(text).vehicle.mass for text in simulated] == [1900] * 4


def test_an_edit_while_the_cases_are_read_is_refused():
    def edit(done):
        Path("base.yaml").write_text("version: 1\nbase: sedan\nmass: 1900\n")

    axes = [parse_axis("vehicle=car.yaml"), parse_axis("rate=500,1000")]
    with pytest.raises(InputError, match="changed"):
        Cases("sine_steer", axes, grid(axes), progress=edit)


def test_several_readers_find_the_same_cases(monkeypatch):
    monkeypatch.setattr("bristle.analysis.sweep.cases.ROWS_PER_READER", 2)
    axes = [parse_axis("vehicle=car.yaml"), parse_axis("vehicle.mass=-500..2500:5")]
    one, two = (Cases("sine_steer", axes, grid(axes), jobs=jobs) for jobs in (1, 2))
    assert (one.identity, one.refused) == (two.identity, two.refused)
    assert load_scenario(two.text(4)).vehicle.mass == 2500


def test_a_worker_with_another_model_refuses():
    with pytest.raises(RunError, match="another version"):
        run_cases([load_scenario("sine_steer").model_dump_json()], "0" * 64)


@pytest.mark.parametrize("jobs", [1, 2])
def test_cases_side_by_side_end_as_they_do_alone(jobs, monkeypatch):
    ranges = ("vehicle.cg_height=0.5,1.3", "inputs.steer=0.01,0.3", "inputs.drive_torque=0,9000")
    same = ("output_rate=30", "duration=2.345", "vehicle.inertia.roll=900")
    axes = list(map(parse_axis, ("tire=magic_formula,pog", "rate=1000,60", *ranges, *same)))
    cases = Cases("sine_steer", axes, grid(axes))
    alone = dict(local.run_locally(cases, range(32), 1))
    monkeypatch.setattr(local, "STEPS_FOR_LANES", 0)
    taken, take_over = [], Simulation.take_over
    monkeypatch.setattr(Simulation, "take_over", lambda *a: taken.append(1) or take_over(*a))
    assert dict(local.run_locally(cases, range(32), jobs)) == alone
    assert len(taken) == (16 if jobs == 1 else 0)  # workers are other processes
    said = " ".join(f"{outcome.error} {outcome.notices}" for outcome in alone.values())
    assert all(part in said for part in ("rolled over", "too low", "range"))


def test_a_changed_road_file_makes_another_sweep():
    def identity(height):
        np.save("road.npy", np.full((40, 40), height))
        axes = [parse_axis("road.friction=0.5,1")]
        return Cases("on_road.yaml", axes, grid(axes)).identity

    road = "road: {surface: {file: road.npy, resolution: 1, origin: [-9, -9, 0]}}"
    Path("on_road.yaml").write_text(f"version: 1\nduration: 1\n{road}\n")
    assert identity(0.0) != identity(0.1) != identity(0.0) == identity(0.0)


def test_a_killed_worker_loses_no_case():
    axes = [parse_axis("road.friction=0.4..1:8")]
    cases = Cases("sine_steer", axes, grid(axes))
    others = set(multiprocessing.active_children())
    finishing = local.run_locally(cases, range(8), 2)
    outcomes = [next(finishing)]
    (set(multiprocessing.active_children()) - others).pop().kill()
    outcomes += finishing
    assert sorted(outcomes) == list(local.run_locally(cases, range(8), 1))


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_a_signal_ends_the_workers_in_mid_case_and_keeps_the_record(ending):
    endless = ("--set", "duration=1,600000,600001", "--set", "output_rate=0.01", "--jobs", "2")
    command = [sys.executable, "-m", "bristle", "sweep", "sine_steer", *endless]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True) as p:
        try:
            wait_until(lambda: any(record.stat().st_size for record in records()))
            (os.killpg if ending == signal.SIGINT else os.kill)(p.pid, ending)
            said = p.communicate(timeout=60)[1]  # the workers hold this pipe until they end
        except BaseException:
            os.killpg(p.pid, signal.SIGKILL)
            raise
    assert "Traceback" not in said
    assert p.returncode == (130 if ending == signal.SIGINT else -ending)
    assert "peak_ay" in records()[0].read_text()


def test_a_cluster_without_the_files_gives_the_same_table(cli, tmp_path_factory):
    from distributed import Client, LocalCluster

    save_tire(load_tire("magic_formula"), Path("own.tir"))
    sweep = (*FOUR, "--tire", "lugre,own.tir")
    assert cli(*sweep, *HERE, "--out", "here.csv").status == 0
    loopback = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=0, scheduler_kwargs={"dashboard": False}, **loopback) as scheduler,
        Client(address := scheduler.scheduler_address, set_as_default=False) as client,
    ):
        command, empty = [sys.executable, "-c", WORKER, address], tmp_path_factory.mktemp("empty")
        workers = [subprocess.Popen(command, cwd=empty) for _ in range(2)]
        try:
            wait_until(lambda: len(client.nthreads()) == 2)
            done = cli(*sweep, "--scheduler", address, "--out", "there.csv")
            counts = client.run(lambda dask_worker: dask_worker.state.executed_count)
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert done.status == 0
    assert rows_of("there.csv") == rows_of("here.csv")
    assert sum(counts.values()) >= 8
    assert min(counts.values()) > 0


def test_an_absent_scheduler_is_one_message(cli, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_TIMEOUT", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        done = cli(*FOUR, "--scheduler", f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
    assert (done.status, records()) == (1, [])
    assert "cannot reach a Dask scheduler" in done.err
