"""Follows a page of docs/tutorials as a reader would. docs/make_plots.py uses this too.

A page is one shell session in the top folder of a clone. Its fenced blocks mean:

- ``sh``: commands, which must succeed.
- ``yaml`` or ``python`` with a first line like ``# name.yaml``: a file to save.
- ``text``: lines that the last commands printed, in that order. ``...`` stands for anything, and a
  number may be off by 3% or by one in its last digit.

A comment on the line above a block changes that. ``<!-- needs: a board -->`` has only the arguments
of its ``bristle`` lines checked, ``<!-- fails -->`` asks for exit status 1 from its last command,
and ``<!-- within: 20% -->`` allows its numbers more.
"""

import contextlib
import importlib
import os
import re
import shlex
import signal
import subprocess
import sys
from argparse import ArgumentParser
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
TUTORIALS = sorted(ROOT.glob("docs/tutorials/*.md"))
PATIENCE = 500  # s for a page, with a cold kernel cache on a busy machine
BLOCK = re.compile(r"^(?:<!-- (\w+):? ?([^\n]*?) ?-->\n)?```(\w*)\n(.*?)^```", re.M | re.S)
NUMBER = r"(?<![\w.])-?\d+(?:\.\d+)?(?:e[-+]?\d+)?(?!\.?\w)"
NEXT_BLOCK = "\x1e"


class Block(NamedTuple):
    mark: str
    detail: str
    language: str
    body: str


def check_arguments(line):
    line = re.split(r" --ros-args| [&|>]", line)[0]
    _, command, *arguments = shlex.split(line, comments=True)
    parser = ArgumentParser()
    importlib.import_module(f"bristle.cli.{command}").configure(parser)
    parser.parse_args(arguments)


def agrees(claim, line, share=0.03):
    """Whether a printed line is the one that a page shows."""
    parts = re.split(f"({NUMBER})", " ".join(claim.split()))
    words = (re.sub(r"(\\ )?(\\\.){3}(\\ )?", ".*?", re.escape(part)) for part in parts[::2])
    found = re.fullmatch(f"({NUMBER})".join(words), " ".join(line.split()))
    return bool(found) and all(
        abs(Decimal(got) - shown) <= max(Decimal(share) * abs(shown), last_digit(shown))
        for shown, got in zip(map(Decimal, parts[1::2]), found.groups(), strict=True)
    )


def last_digit(number):
    """A whole number may be a count, which one more or less would make wrong."""
    exponent = number.as_tuple().exponent
    return Decimal(10) ** exponent if exponent else Decimal("0.5")


def commands(block):
    """A block as shell lines."""
    assert block.mark in ("", "needs", "fails", "within"), block
    if name := block.language in ("yaml", "python") and re.match(r"# (\S+\.\w+)\n", block.body):
        return f"printf %s {shlex.quote(block.body)} > {name[1]}"
    if block.language != "sh":
        return ""
    if block.mark == "needs":
        for line in re.findall("^bristle .*", block.body.replace("\\\n", " "), re.M):
            check_arguments(line)
        return ""
    return block.body.rstrip() + " && exit 1 || test $? = 1" * (block.mark == "fails")


def run_session(script, folder):
    """The exit status and the output of a script. What it leaves running is ended."""
    (folder / "examples").symlink_to(ROOT / "examples")
    (folder / ".venv/bin").mkdir(parents=True)
    (folder / ".venv/bin/activate").write_text(
        f"PATH={shlex.quote(str(Path(sys.executable).parent))}:$PATH\n", encoding="utf-8"
    )
    with (folder / "printed.txt").open("a+", encoding="utf-8") as printed:
        shell = subprocess.Popen(
            ["bash", "-ec", script],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=printed,
            stderr=printed,
            start_new_session=True,
        )
        try:
            with contextlib.suppress(subprocess.TimeoutExpired):
                shell.wait(PATIENCE)
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(shell.pid, signal.SIGTERM)
        status = shell.wait()
        printed.seek(0)
        return status, printed.read()


def follow(page, folder):
    """Run a page in an empty folder, and check all that it shows."""
    blocks = [Block(*found) for found in BLOCK.findall(page.read_text(encoding="utf-8"))]
    status, printed = run_session(f"\necho {NEXT_BLOCK}\n".join(map(commands, blocks)), folder)
    outputs, output = printed.split(NEXT_BLOCK), None
    assert status == 0, f"Status {status} from:\n{blocks[len(outputs) - 1].body}{outputs[-1]}"
    for block, said in zip(blocks, outputs, strict=True):
        if block.language == "sh":
            output = None if block.mark == "needs" else said
        elif block.language == "text" and output is not None:
            share = float(block.detail.rstrip("%")) / 100 if block.mark == "within" else 0.03
            lines = iter(output.splitlines())
            for claim in block.body.splitlines():
                found = claim.strip() in ("", "...") or any(agrees(claim, x, share) for x in lines)
                assert found, f"{page.name} shows:\n{claim}\nBut this was printed:{output}"


def pictures(page, folder):
    """Each picture that a page shows of its own files, and the file that ``follow`` left for it."""
    for name in re.findall(rf"\(\.\./images/{page.stem}_(\w+\.png)\)", page.read_text("utf-8")):
        for made in folder.glob(f"out/**/{name}"):
            yield ROOT / "docs/images" / f"{page.stem}_{name}", made
