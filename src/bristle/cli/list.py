"""``bristle list``: the presets."""

import argparse
from pathlib import Path
from typing import get_args

from bristle.formats.presets import Kind, config_folder, presets


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("kind", nargs="?", choices=get_args(Kind), help="only these presets")


def _description(path: Path) -> str:
    """A preset's ``description``, or else the first line of the comment at its top."""
    from bristle.formats.yaml.document import read_document

    description, _ = read_document(path).take("description")
    if description:
        return str(description.data)
    top = path.read_text(encoding="utf-8").partition("\n")[0]
    return top.lstrip("# ") if top.startswith("#") else ""


def run(args: argparse.Namespace) -> int:
    """Print each preset with its description."""
    kinds: tuple[Kind, ...] = (args.kind,) if args.kind else get_args(Kind)
    for kind in kinds:
        print(f"{kind}{' (channel maps)' if kind == 'logs' else ''}:")
        for name, path in presets(kind).items():
            print(f"  {name:<29}{_description(path)}".rstrip())
    print(f"The files are in {config_folder()}")
    return 0
