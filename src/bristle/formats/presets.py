"""Finding a file by a preset's name or by its path."""

from pathlib import Path
from typing import Literal, get_args

from bristle.errors import InputError, suggest

Kind = Literal["tires", "vehicles", "scenarios", "logs", "hardware", "profiles"]

_NOUNS = {
    "tires": "tire",
    "vehicles": "vehicle",
    "scenarios": "scenario",
    "logs": "channel map",
    "hardware": "hardware",
    "profiles": "profile",
}
_PACKAGE = Path(__file__).resolve().parents[1]


def config_folder() -> Path:
    """The presets: inside the package once installed, and at the top of a checkout."""
    installed = _PACKAGE / "config"
    return installed if installed.is_dir() else _PACKAGE.parents[1] / "config"


def presets(kind: Kind) -> dict[str, Path]:
    """The presets of one kind, by name."""
    return {path.stem: path for path in sorted((config_folder() / kind).glob("*.yaml"))}


def locate(kind: Kind, name: str | Path, folder: Path = Path()) -> Path:
    """The file of a preset, or else the path ``name`` taken from ``folder``.

    Raises:
        InputError: It is neither.
    """
    known = presets(kind)
    if isinstance(name, str) and name in known:
        return known[name]
    if not str(name).strip():
        raise InputError(f"the name is empty. {suggest('', known)}")
    try:
        path = folder / Path(name).expanduser()
        if path.exists():
            return path
    except (OSError, RuntimeError, ValueError):
        raise InputError(f"{str(name)[:80]!r} cannot be the name of a file.") from None
    if path.suffix or len(Path(name).parts) > 1:
        hint = f" For the preset, write '{path.stem}'." if path.stem in known else ""
        if not hint and folder != Path() and not Path(name).is_absolute():
            hint = " A path starts from the folder of the file that names it."
        raise InputError(f"{path}: no such file.{hint}")
    if other := next((one for one in get_args(Kind) if name in presets(one)), None):
        raise InputError(
            f"'{name}' is a {_NOUNS[other]} preset, where a {_NOUNS[kind]} preset or file is "
            f"needed. Choose from: {', '.join(known)}."
        )
    raise InputError(
        f"'{name}' is neither a file nor a {_NOUNS[kind]} preset. {suggest(str(name), known)}"
    )
