import signal
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.register_profile("explore", derandomize=False, deadline=None, max_examples=500)
settings.load_profile("seeded")

# Under nohup or &, some signals are ignored. The processes that tests signal must not inherit that.
for number in (signal.SIGINT, signal.SIGQUIT, signal.SIGHUP, signal.SIGTSTP):
    if signal.getsignal(number) == signal.SIG_IGN:
        signal.signal(number, lambda *_: None)


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(scope="session")
def shared():
    """Reference tables and other people's data, kept beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("needs the reference data in ../shared")
    return folder


@pytest.fixture(scope="session")
def cases():
    """Small made-up files, each with a fault of a kind that real ones have."""
    return Path(__file__).resolve().parent / "cases"


@pytest.fixture
def cli(capsys):
    """Runs the command line in this process."""
    from bristle.cli.main import main

    def run(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture
def board(tmp_path):
    """An encoder board on a pseudo-terminal."""
    from board_support import Board

    made = Board(tmp_path / "port")
    yield made
    made.unplug()
