"""``bristle list``: the presets."""

import argparse
import shutil
import textwrap
from pathlib import Path
from typing import get_args

from bristle.formats.presets import Kind, config_folder, presets

_NAMES = 29  # columns


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("kind", nargs="?", choices=get_args(Kind), help="only these presets")


def _description(path: Path) -> str:
    """A preset's ``description``, or else its top comment, until a line ends with a full stop."""
    from bristle.formats.yaml.document import read_document

    description, _ = read_document(path).take("description")
    if description:
        return str(description.data)
    words: list[str] = []
    for line in path.read_text(encoding="utf-8").splitlines():
        if not line.startswith("#") or (words and words[-1].endswith(".")):
            break
        words += line.lstrip("# ").split()
    return " ".join(words)


def run(args: argparse.Namespace) -> int:
    """Print each preset with its description."""
    kinds: tuple[Kind, ...] = (args.kind,) if args.kind else get_args(Kind)
    width = max(shutil.get_terminal_size((160, 24)).columns - _NAMES - 3, 30)
    for kind in kinds:
        print(f"{kind}{' (channel maps)' if kind == 'logs' else ''}:")
        for name, path in presets(kind).items():
            lines = textwrap.wrap(_description(path), width, break_on_hyphens=False)
            print(f"  {name:<{_NAMES}}" + f"\n  {'':<{_NAMES}}".join(lines))
    print(f"The files are in {config_folder()}")
    return 0
