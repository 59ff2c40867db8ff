"""Tire files: YAML with a ``model`` key, or a .tir file."""

from pathlib import Path

from bristle.errors import InputError, suggest
from bristle.formats.output import replacing
from bristle.formats.yaml.document import VERSION, Document, Overrides, read_document, resolve
from bristle.formats.yaml.syntax import dump_yaml
from bristle.tires.interface import TireSettings
from bristle.tires.registry import MODELS, settings_class


def _is_tir(path: Path) -> bool:
    return path.suffix.lower() == ".tir"


def _read(path: Path) -> Document:
    if not _is_tir(path):
        return read_document(path)
    from bristle.formats.tir.file import read_tir

    return read_tir(path)


def _opened(reference: Document | str | Path, overrides: Overrides | None) -> tuple[str, Document]:
    """A tire's model, and its other keys."""
    document = resolve("tires", reference, _read).with_overrides(overrides or {})
    model, rest = document.take("model")
    if model is None:
        raise document.error(("model",), f"this is missing. Choose from: {', '.join(MODELS)}.")
    name = str(model.data)
    if name not in MODELS:
        raise model.error((), f"there is no model '{name}'. {suggest(name, MODELS)}")
    return name, rest


def load_tire(reference: Document | str | Path, overrides: Overrides | None = None) -> TireSettings:
    """The settings of a preset, a file, or an inline mapping such as ``model_dump_json`` gives.

    Raises:
        InputError: The tire cannot be found or is wrong.
    """
    return load_rig_tire(reference, overrides, whole=True)[0]


def load_rig_tire(
    reference: Document | str | Path, overrides: Overrides | None = None, whole: bool = False
) -> tuple[TireSettings, str | None]:
    """As :func:`load_tire`, but unless it must be ``whole``, a Magic Formula may have one fit only.

    Returns:
        The settings, and the direction that they must not be asked about: ``longitudinal``,
        ``lateral`` or None.
    """
    name, document = _opened(reference, overrides)
    if name != "magic_formula":
        return document.validate(settings_class(name), model=name), None
    from bristle.formats.tir.check import checked_tire

    return checked_tire(document, whole)


def save_tire(settings: TireSettings, path: Path, comment: str = "") -> None:
    """Write a tire file that :func:`load_tire` reads back to the same settings."""
    if _is_tir(path):
        from bristle.formats.tir.write import dump_tir

        try:
            text = dump_tir(settings, comment)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
    else:
        data = {"version": VERSION, **settings.model_dump(mode="json", exclude_none=True)}
        text = "".join(f"# {line}\n" for line in comment.splitlines()) + dump_yaml(data)
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8")
