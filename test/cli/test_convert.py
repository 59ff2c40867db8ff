import pytest

from bristle.formats.tire_file import load_tire


def test_a_tire_goes_to_tir_and_back_unchanged(cli, tmp_path):
    tir, yaml = tmp_path / "wet.tir", tmp_path / "wet.yaml"
    cli("convert", "magic_formula", tir, "--set", "lmuy=0.7")
    cli("convert", tir, yaml)
    assert "[LATERAL_COEFFICIENTS]" in tir.read_text()
    assert load_tire(yaml) == load_tire("magic_formula", {"lmuy": 0.7})


@pytest.mark.parametrize(
    ("name", "said"),
    [("a.tir", "only a Magic Formula"), ("a.csv", "ends in"), ("in.yaml", "in.yaml")],
)
def test_what_cannot_be_written_is_refused_and_nothing_is_lost(cli, tmp_path, name, said):
    source, text = tmp_path / "in.yaml", "version: 1\nbase: lugre\n"
    source.write_text(text)
    status, _, errors = cli("convert", source, tmp_path / name)
    assert status == 2
    assert said in errors
    assert [path.read_text() for path in tmp_path.iterdir()] == [text]


def test_a_file_that_changes_is_kept_once_and_no_backup_is_overwritten(cli, tmp_path):
    out = tmp_path / "wet.yaml"
    assert cli("convert", "lugre", out).err == ""
    fresh = out.read_text()
    assert cli("convert", "lugre", out).err == ""
    assert list(tmp_path.iterdir()) == [out]
    for edit, name in (("# a", "wet.yaml.bak"), ("# b", "wet.yaml.2.bak"), ("# a", "wet.yaml.bak")):
        out.write_text(edit)
        done = cli("convert", "lugre", out)
        assert (done.status, out.read_text()) == (0, fresh)
        assert f"kept as {tmp_path / name}." in done.err
    kept = {path.name: path.read_text() for path in tmp_path.glob("*.bak")}
    assert kept == {"wet.yaml.bak": "# a", "wet.yaml.2.bak": "# b"}


def test_a_conversion_that_fails_leaves_the_earlier_file_alone(cli, tmp_path):
    (out := tmp_path / "a.tir").write_text("mine")
    assert cli("convert", "lugre", out).status == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
