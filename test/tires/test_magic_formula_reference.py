"""The steady state against MFeval. With -s, the errors are printed."""

import numpy as np
import pytest

from bristle.formats.tire_file import load_tire
from bristle.tires.interface import TireInput
from tire_support import steady_contact

MF5 = dict.fromkeys(("Fx_N", "Fy_N", "Mx_Nm", "My_Nm"), 1e-7) | {"Mz_Nm": 1.5e-4}
MF6 = MF5 | {"Mz_Nm": 1e-5}
LIMITS = {
    "chrono_185_80R14": MF5,
    "chrono_generic_truck": MF5,
    "mfeval_mf52": MF5,
    "mfeval_mf61": MF6,
    "mfeval_mf62": MF6,
}


@pytest.mark.parametrize("name", LIMITS)
def test_matches_mfeval(shared, name):
    tire = load_tire(shared / f"data/tir/{name}.tir").build()
    table = np.genfromtxt(shared / f"reference/magic_formula/{name}.csv", delimiter=",", names=True)
    contacts = [
        steady_contact(
            tire,
            TireInput(
                vx=row["Vx_mps"],
                vy=row["Vx_mps"] * np.tan(row["alpha_rad"]),
                roll_speed=row["Vx_mps"] * (1 + row["kappa"]),
                fz=row["Fz_N"],
                camber=row["gamma_rad"],
                pressure=row["p_Pa"] if "p_Pa" in table.dtype.names else 0.0,
                friction=1.0,
            ),
        )
        for row in table
    ]
    for column, limit in LIMITS[name].items():
        expected = table[f"mfeval221_{column}"]
        error = np.abs([getattr(contact, column[:2].lower()) for contact in contacts] - expected)
        peak = np.abs(expected).max()
        print(f"{name} {column[:2]}: {error.max() / (peak or 1):.5%} of {peak:.5g}")
        assert error.max() <= limit * peak
