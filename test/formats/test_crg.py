"""OpenCRG roads, against geometry and against the format's own library."""

import csv
import math

import numpy as np
import pytest

import bristle
from crg_support import V, ring, write_crg

U = 0.5 * np.arange(21)
HILL = 0.02 * U[:, None] + 0.01 * U[:, None] * V


def test_the_shared_roads_have_the_librarys_heights(shared):
    with (shared / "reference" / "crg_heights.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    names = {row["file"] for row in rows}
    assert len(names) == 2
    for name in names:
        x, y, z = np.array(
            [[r[f"{a}_m"] for a in "xyz"] for r in rows if r["file"] == name], float
        ).T
        road = bristle.Road(shared / "data" / "roads" / name)
        np.testing.assert_allclose(road.height(x, y), z, atol=1e-8)


@pytest.mark.parametrize("form", ["LRFI", "LDFI", "KRBI", "KDBI"])
def test_each_format_is_bilinear_and_keeps_its_edge(tmp_path, form):
    path = write_crg(tmp_path / "a.crg", HILL, form, slope=0 * U + 0.1, banking=0 * U - 0.05)
    x, y = np.random.default_rng(0).uniform((-3, -4), (13, 4), (200, 2)).T
    u, v = x.clip(0, 10), y.clip(-2, 2)
    expected = 0.12 * u + 0.01 * u * v - 0.05 * v
    np.testing.assert_allclose(bristle.Road(path).height(x, y), expected, atol=1e-6)


@pytest.mark.parametrize("whole", [True, False])
def test_a_banked_ring_has_its_heights_all_the_way_round(tmp_path, whole):
    road = bristle.Road(ring(tmp_path / "ring.crg", bank=-0.1, whole=whole))
    angle, v = np.meshgrid(np.linspace(-0.1, 6.4, 500), [-9, -1.5, 0, 1.9, 20])
    heights = road.height((30 - v) * np.sin(angle), 30 - (30 - v) * np.cos(angle))
    np.testing.assert_allclose(heights, 0.05 * np.sin(3 * angle) - 0.1 * v.clip(-2, 2), atol=2e-4)
    assert road.height(0, 0).shape == ()
    assert np.isnan(road.height(math.nan, 0))


@pytest.mark.parametrize(
    ("section", "keys", "margin"),
    [
        ("OPTS", "border_mode_u=3;border_mode_v=3", 3),
        ("OPTS", "border_mode_u=4;border_mode_v=4", 3),
        ("OPTS", "border_mode_u=1;border_offset_u=0.1", 3),
        ("OPTS", "border_offset_u=0.1;border_offset_v=-0.3", 3),
        ("OPTS", "border_smooth_ubeg=3;border_smooth_uend=2", 0),
        ("MODS", "grid_nan_mode=2;scale_z_grid=2;scale_slope=0.5;scale_banking=3", 0),
        ("MODS", "grid_nan_mode=2;scale_length=2;scale_width=0.5;scale_curvature=-1", 0),
        ("MODS", "grid_nan_mode=1;refpoint_u=4.2;refpoint_v=1;refpoint_z=2;refpoint_phi=2", 0),
        ("MODS", "grid_nan_mode=2;refline_offset_x=4;refline_offset_phi=1;refline_offset_z=3", 0),
    ],
)
def test_modifiers_and_options_act_as_in_the_library(tmp_path, section, keys, margin):
    pycrg = pytest.importorskip("pycrg")
    rng = np.random.default_rng(3)
    heights = rng.uniform(0, 0.05, HILL.shape)
    heights[4, 0] = heights[9, 2] = np.nan
    extra = "\n".join([f"$ROAD_CRG_{section}", *keys.split(";"), "$"])
    channels = {
        "phi": 0.02 * np.maximum(U - 0.5, 0),
        "slope": 0.01 * U,
        "banking": U / 99,
    }
    channels = {name: channels[name] for name in list(channels)[bool(margin) :]}
    path = write_crg(tmp_path / "a.crg", heights, "LDFI", extra=extra, **channels)
    with pycrg.RoadSurface.open(path) as library:
        (first, last), (right, left) = library.dataset.u_range(), library.dataset.v_range()
        places = rng.uniform(
            (first - margin, right - margin), (last + margin, left + margin), (99, 2)
        )
        points = [library.uv_to_xy(*place) for place in places]
        expected = [library.xy_to_z(*point) for point in points]
    np.testing.assert_allclose(
        bristle.Road(path).height(*np.transpose(points)), expected, atol=3e-5
    )


def test_a_file_may_refer_to_another_and_change_it(tmp_path):
    write_crg(tmp_path / "a.crg", HILL)
    (tmp_path / "b.crg").write_text(
        "$ROAD_CRG_FILE\n a.crg\n$\n$ROAD_CRG_MODS\nSCALE_Z_GRID=3\n$\n"
    )
    assert bristle.Road(tmp_path / "b.crg").height(5, 0) == pytest.approx(0.3)
    write_crg(tmp_path / "a.crg", 2 * HILL, "LDFI")
    assert bristle.Road(tmp_path / "b.crg").height(5, 0) == pytest.approx(0.6)
    (tmp_path / "c.crg").write_text("$ROAD_CRG_FILE\nc.crg\n$\n")
    with pytest.raises(bristle.InputError, match="circle"):
        bristle.Road(tmp_path / "c.crg")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_text_is_read_as_windows_saves_it(tmp_path, encoding):
    path = write_crg(tmp_path / "a.crg", HILL)
    text = path.read_text().replace("A road", "Eine Stra\xdfe").replace("\n", "\r\n")
    path.write_bytes(text.encode(encoding))
    assert bristle.Road(path).height(5, 1) == pytest.approx(0.15)


@pytest.mark.parametrize(
    ("form", "damage", "message"),
    [
        ("KRBI", lambda raw: raw[:-120], "cut off"),
        ("KRBI", lambda raw: raw[:-200] + raw[-199:], "damaged"),
        ("KRBI", lambda raw: raw + raw, "damaged"),
        ("KRBI", lambda raw: raw.replace(b"10.0 ", b"9e8 "), "limit of 50,000,000"),
        ("LRFI", lambda raw: raw[:-31], "ends after 20 whole rows"),
        ("LRFI", lambda raw: raw[:30], "no OpenCRG file"),
        ("LRFI", lambda raw: raw.replace(b"0.010000", b"0,010000", 1), r"crg:20: '  0,010000'"),
        ("LRFI", lambda raw: raw.replace(b"  0.010000", b"", 1), "does not have 3 fields"),
        ("LRFI", lambda raw: raw.replace(b"2,m", b"2,mm"), "crg:15: the unit must be m"),
        ("LRFI", lambda raw: raw.replace(b"= 0.5", b"= 0,5"), "crg:5: .* needs a number"),
        ("LRFI", lambda raw: raw.replace(b"= 0.5", b"= 0"), "above 0"),
        ("LRFI", lambda raw: raw.replace(b"increment", b"incremnt", 1), "Did you mean"),
        ("LRFI", lambda raw: raw.replace(b"section 2", b"section 5"), "numbered from 1"),
        ("LRFI", lambda raw: raw.replace(b"  0.000000" * 3, b" *missing*" * 3), "row 1 has no"),
    ],
)
def test_a_damaged_file_is_refused_with_the_cause(tmp_path, form, damage, message):
    path = write_crg(tmp_path / "a.crg", HILL, form)
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(bristle.InputError, match=message):
        bristle.Road(path)


@pytest.mark.parametrize("form", ["LRFI", "KRBI"])
def test_no_random_damage_does_more_than_refuse(tmp_path, form):
    whole = write_crg(tmp_path / "a.crg", HILL, form, phi=U / 20, slope=U / 99).read_bytes()
    rng, refused = np.random.default_rng(0), 0
    for trial in range(150):
        raw, at = bytearray(whole), rng.integers(len(whole))
        raw[at : at + rng.integers(4)] = rng.choice(list(b"0123456789-e*$= \n\0\xff"), 2).tolist()
        (path := tmp_path / f"{trial}.crg").write_bytes(raw)
        try:
            assert np.isfinite(bristle.Road(path).height(U, 1)).all()
        except bristle.InputError:
            refused += 1
    assert 20 < refused < 150
