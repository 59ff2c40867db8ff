import numpy as np
import pytest

from bristle.formats.results.files import save_result
from bristle.formats.tables.table import read_table
from bristle.replay.replay import Replay


def rms(values):
    return np.sqrt(np.mean(values**2))


def test_the_ferrari_from_steering_and_speed_alone(shared, tmp_path):
    drive = read_table(shared / "data/drives/revs_250lm_track.csv")
    bare = {"t": drive["t_s"], **{name: drive[name] for name in ("steer_road_rad", "vx_mps")}}
    save_result(bare, tmp_path / "bare.csv")
    options = {"channel_map": "revs_250lm", "overrides": {"map.time": "t"}}
    result = Replay(tmp_path / "bare.csv", vehicle="ferrari_250lm", **options).run()
    held_out = (drive["t_s"] >= 70) & (drive["t_s"] <= 140)
    for rows in (slice(None), held_out):
        assert rms((result["yaw_rate"] - drive["yaw_rate_radps"])[rows]) < 0.0245
        assert np.degrees(rms((result["sideslip"] - drive["sideslip_rad"])[rows])) < 0.33


def test_the_ferrari_does_not_spin_when_driven_harder(shared):
    harder = {"map.channels.vx.scale": 1.07, "map.channels.steer.scale": 1.1}
    log = shared / "data/drives/revs_250lm_track.csv"
    result = Replay(log, channel_map="revs_250lm", overrides=harder).run()
    assert np.degrees(np.abs(result["sideslip"]).max()) < 8


def test_the_zoe_beats_the_kinematic_model(shared):
    replay = Replay(shared / "data/drives/zoe_city_turn.csv", channel_map="zoe")
    replay.run()
    assert "vx" not in replay.plan.inputs
    assert replay.scores["yaw_rate"].rms < 0.0055  # the kinematic model has 0.0086


def test_the_rav4s_forces_follow_its_acceleration(shared):
    log = shared / "data/drives/rav4_highway.csv"

    def error(estimate_radii):
        out = Replay(log, channel_map="rav4", kind="forces", estimate_radii=estimate_radii).run()
        pair = [
            np.convolve(a, np.ones(50) / 50, "valid")
            for a in (out["ax"], np.gradient(out["vx"], out["t"]))
        ]
        return rms(pair[0] - pair[1]), np.corrcoef(pair)[0, 1]

    (estimated, correlation), (without, _) = error(True), error(False)
    assert estimated < 0.5 < 1.5 < without
    assert correlation > 0.7


def test_the_rav4s_forces_follow_its_accelerometer_which_feels_the_grade_too(shared):
    log = shared / "data/drives/rav4_highway.csv"
    out = Replay(log, channel_map="rav4", kind="forces", estimate_radii=True).run()
    forces, felt = (np.convolve(out[n], np.ones(50) / 50, "valid") for n in ("ax", "measured_ax"))
    assert 1656 * np.std(forces - felt) < 600


def test_the_rav4s_predicted_forces_follow_its_measured_acceleration(shared):
    log = shared / "data/drives/rav4_highway.csv"
    out, drive = Replay(log, channel_map="rav4", estimate_radii=True).run(), read_table(log)
    speed = np.interp(out["t"], drive["t_s"], drive["speed_mps"])
    error = np.convolve(out["ax"] - np.gradient(speed, out["t"]), np.ones(50) / 50, "valid")
    assert 1656 * rms(error) < 120


@pytest.mark.parametrize("options", [{}, {"inputs": "speed"}, {"kind": "forces"}])
def test_the_av21_stays_put(shared, options):
    log = shared / "data/drives/iac_lvms.csv"
    result = Replay(log, channel_map="av21", start=420, **options).run()
    for start, end in ((445, 488), (515, 560), (640, 671)):
        rest = (result["t"] > start) & (result["t"] < end)
        assert np.hypot(np.ptp(result["x"][rest]), np.ptp(result["y"][rest])) < 1e-4


def test_the_turtlebots_forces_fit_a_kilogram(shared, caplog):
    result = Replay(shared / "data/bags/turtlebot3_mcap").run()
    assert "velocity is 0.0328 times" in caplog.text
    for wheel in ("left", "right"):
        assert result[f"{wheel}_fz"] == pytest.approx(4, abs=0.2)
        assert 0.05 < np.abs(result[f"{wheel}_fx"]).max() < 1.6
        assert rms(result[f"{wheel}_fx"]) < 0.6


@pytest.mark.parametrize(
    ("bag", "has"),
    [
        ("abitobot_mcap", "wheel_left_back_joint"),
        ("robot_localization_test1.bag", "/husky_velocity_controller/odom (Odometry)"),
        ("rosbag2_talker_sqlite3", "/topic (String)"),
        ("rosbag2_empty_sqlite3", "no messages"),
    ],
)
def test_other_bags_are_refused_with_what_they_lack_and_have(
    shared, cli, tmp_path, monkeypatch, bag, has
):
    monkeypatch.chdir(tmp_path)  # where the draft map goes
    outcome = cli("replay", shared / "data/bags" / bag)
    assert outcome.status == 2
    assert "lacks steering" in outcome.err
    assert has in outcome.err


def test_a_recognised_robot_can_be_changed(shared):
    replay = Replay(shared / "data/bags/turtlebot3_mcap", overrides={"map.robot.mass": 2}, end=1)
    assert replay.run()["left_fz"] == pytest.approx(8, abs=0.1)


def test_a_skid_steer_bag_replays_on_a_skid_steer_vehicle(shared):
    result = Replay(shared / "data/bags/abitobot_mcap", vehicle="rover", end=115).run()
    assert result["yaw"][-1] < -0.5  # its left wheels run forwards and its right ones backwards


def test_cmd_vel_can_drive_a_bag_that_has_wheel_speeds_and_a_preset_map(shared):
    replay = Replay(shared / "data/bags/turtlebot3_mcap", vehicle="turtlebot3", inputs="twist")
    replay.run()
    assert set(replay.plan.inputs) == {"vx_command", "yaw_rate_command"}
    assert replay.scores["vx"].rms < 0.05  # m/s, of 0.2
