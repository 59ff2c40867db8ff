"""A step steer of CommonRoad's multi-body BMW 320i, and of Bristle with the same figures."""

import copy
import json

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import bristle

pytest.importorskip("vehiclemodels")
from vehiclemodels.init_mb import init_mb
from vehiclemodels.parameters_vehicle2 import parameters_vehicle2
from vehiclemodels.vehicle_dynamics_mb import vehicle_dynamics_mb

SPEED, ANGLE, RISE, TIMES = 22.0, 0.02, 0.1, np.linspace(0, 4, 401)


def theirs(p):
    """Yaw rate, roll and sideslip. Its y points right, so its right turn is our left one."""

    def slope(time, x):
        return vehicle_dynamics_mb(list(x), [ANGLE / RISE * (time < RISE), 3 * (SPEED - x[3])], p)

    start = init_mb([0, 0, 0, SPEED, 0, 0, 0], p)
    x = solve_ivp(slope, (0, 4), start, "LSODA", TIMES, rtol=1e-5, atol=1e-6, max_step=0.02).y
    return x[5], -x[6], np.arctan(x[10] / x[3])


def ours(p):
    length, unsprung, tire = p.a + p.b, p.m_uf + p.m_ur, p.tire
    height = (p.m_s * p.h_s + unsprung * p.R_w) / p.m
    to_front = (p.m_s * p.a + p.m_ur * length) / p.m
    stacked = p.m_s * (p.h_s - height) ** 2 + unsprung * (p.R_w - height) ** 2
    spread = p.m_uf * to_front**2 + p.m_ur * (length - to_front) ** 2

    def axle(end):
        keys = {"track": "T_", "spring": "K_s", "damper": "K_sd", "camber_gain": "D_"}
        return {key: getattr(p, name + end) for key, name in keys.items()} | {
            "anti_roll": -getattr(p, f"K_ts{end}"),
            "roll_centre": getattr(p, f"h_ra{end}"),
            "wheel_mass": getattr(p, f"m_u{end}") / 2,
            "radius": p.R_w,
            "wheel_inertia": p.I_y_w,
            "tire_stiffness": p.K_zt,
            "brake_torque": 1000,
        }

    same = "pcx1 pdx1 pex1 pkx1 rbx1 rbx2 rcx1 rex1 pcy1 pdy1 pdy3 pey1 phy3 pvy3 rby1 rby2 rcy1"
    vehicle = {
        "mass": p.m,
        "inertia": {
            "roll": p.I_Phi_s + p.I_uf + p.I_ur + stacked,
            "pitch": p.I_y_s + stacked + spread,
            "yaw": p.I_z,
        },
        "wheelbase": length,
        "cg_to_front": to_front,
        "cg_height": height,
        "front": axle("f"),
        "rear": axle("r"),
        "steering": {"ackermann": 0},
        "driveline": {"driven": "rear", "max_torque": 2000},
        "use_tire_geometry": False,
        "tire": {
            "model": "magic_formula",
            "formula": "mf52",
            "side": "symmetric",
            "fnomin": 3000,
            **{key: getattr(tire, f"{key[0]}_{key[1:]}") for key in same.split()},
            "pky1": 50 * tire.p_ky1,
            "pky2": 100,  # a stiffness in proportion to the load
            "unloaded_radius": p.R_w,
            "lateral_stiffness": 1e8,
            "longitudinal_stiffness": 1e7,
        },
    }
    inputs = {"speed": SPEED, "steer": [[0, 0], [RISE, ANGLE]]}
    scenario = {"duration": 4, "start": {"speed": SPEED}, "inputs": inputs}
    result = bristle.run(json.dumps(scenario), vehicle=json.dumps(vehicle))
    return result["yaw_rate"], result["roll"], result["sideslip"]


def numbers(name, yaw_rate, roll, sideslip):
    rise = np.interp(0.9, np.maximum.accumulate(yaw_rate / yaw_rate[-1]), TIMES) - RISE / 2
    found = yaw_rate[-1], rise, np.degrees(roll[-1]), np.degrees(sideslip[-1])
    print("{}: {:.4f} rad/s after {:.3f} s, roll {:.2f}, sideslip {:.2f} deg".format(name, *found))
    return np.array(found)


def test_a_step_steer_agrees_once_their_tires_camber_terms_are_like_ours():
    shipped = parameters_vehicle2()
    mended = copy.deepcopy(shipped)
    mended.tire.p_hy1 = mended.tire.p_vy1 = 0.0  # these jump with the sign of the camber
    smooth = copy.deepcopy(mended)
    mended.tire.p_hy3 *= -1  # and these make a tire push away from the side that it leans to
    mended.tire.p_vy3 *= -1
    own = numbers("Bristle", *ours(shipped))
    as_shipped = numbers("CommonRoad", *theirs(shipped))
    assert as_shipped[0] == pytest.approx(1.07 * own[0], rel=0.01)
    numbers("without the jumps", *theirs(smooth))
    other = numbers("and with camber thrust turned round", *theirs(mended))
    assert own[0] == pytest.approx(other[0], rel=0.025)
    assert own[1:] == pytest.approx(other[1:], rel=0.12)

    for p in (shipped, mended):  # their yaw balance takes the wheels to weigh as the body does
        p.m_uf, p.m_ur = np.array([p.b, p.a]) / (p.a + p.b) * (p.m_uf + p.m_ur)
    own = numbers("Bristle, with the wheels' mass spread so", *ours(shipped))
    other = numbers("CommonRoad, likewise", *theirs(mended))
    assert own[0] == pytest.approx(other[0], rel=0.005)
    on_the_springs = 1 + (p.m_uf + p.m_ur) * p.R_w / (p.m_s * p.h_s)  # their axles are rigid
    assert own[2] == pytest.approx(other[2] * on_the_springs, rel=0.03)

    for p in (shipped, mended):  # their slip angles leave out the body's rolling
        p.K_tsf, p.K_tsr, p.K_zt, p.K_lt = -6e5, -5e5, 6e5, 0.0
    own = numbers("Bristle, also stiff in roll", *ours(shipped))
    other = numbers("CommonRoad, likewise", *theirs(mended))
    assert own[0] == pytest.approx(other[0], rel=0.001)
    assert own[[1, 3]] == pytest.approx(other[[1, 3]], rel=0.04)
