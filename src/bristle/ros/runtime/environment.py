"""Finding ROS, and starting and stopping it. This module imports without ROS."""

import contextlib
import ctypes
import importlib
import importlib.util
import logging
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path

from bristle.errors import InputError, RunError

spinning = threading.Event()
"""Set once the nodes of this session have begun to run."""


def _check_middleware() -> None:
    """Refuse a middleware that is not there: ROS would end the process while it is imported."""
    name = os.environ.get("RMW_IMPLEMENTATION")
    if not name or sys.platform != "linux":
        return
    library = f"lib{name}.so"
    prefixes = [sys.prefix, *os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)]
    if any(Path(prefix, "lib", library).is_file() for prefix in prefixes if prefix):
        return
    try:
        ctypes.CDLL(library)
    except OSError:
        raise InputError(
            f"RMW_IMPLEMENTATION is '{name}', which this ROS does not have. The ROS that pip "
            "brings has only Fast DDS. Unset the variable, or source a ROS that has this "
            "middleware and install Bristle into a new environment there."
        ) from None


def require_ros() -> None:
    """Check that nodes can run here.

    Raises:
        RunError: rclpy or Bristle's messages are missing.
        InputError: The chosen middleware is missing.
    """
    if importlib.util.find_spec("rclpy"):
        _check_middleware()
    for module, what in (("rclpy", "ROS 2 (rclpy)"), ("bristle_ros.msg", "Bristle's messages")):
        try:
            importlib.import_module(module)
        except ImportError as error:
            reason = str(error).splitlines()[0]
            raise RunError(
                f"The nodes need {what}, which cannot be imported: {reason}. Source a ROS 2 "
                "installation and install Bristle again; on Linux x86-64, pip can bring ROS "
                "itself. `bristle run` simulates without ROS."
            ) from None


def keep_discovery_local(network: bool = False) -> None:
    """Keep this process and its children off the network, unless the user has asked for it.

    Sourcing ROS sets the range to SUBNET by itself, so there that value is no request. Humble
    has no range. Its ``ROS_LOCALHOST_ONLY`` would also hide the nodes from every terminal of
    this host that lacks it, so that is left to the user.
    """
    name, say = "ROS_AUTOMATIC_DISCOVERY_RANGE", logging.getLogger(__name__).warning
    distribution = os.environ.get("ROS_DISTRO")
    only_local = os.environ.get("ROS_LOCALHOST_ONLY") == "1"
    if network:
        os.environ[name] = "SUBNET"
        if only_local:
            say("ROS_LOCALHOST_ONLY is 1, so --network finds no other host. Unset it.")
    elif distribution == "humble":
        if not only_local:
            say(
                "On Humble, other hosts in this ROS_DOMAIN_ID can see these nodes. To prevent "
                "that, export ROS_LOCALHOST_ONLY=1 in every terminal."
            )
    elif not os.environ.get(name) or (distribution and os.environ[name] == "SUBNET"):
        os.environ[name] = "LOCALHOST"


@contextlib.contextmanager
def ros_session(arguments: Sequence[str] = ()) -> Iterator[threading.Event]:
    """Start rclpy, and give an event that SIGINT, SIGTERM and SIGHUP set.

    A signal therefore ends a run between two steps and never inside one. Until the nodes spin,
    as while kernels compile, it also raises ``KeyboardInterrupt``.

    Raises:
        InputError: ROS refuses the arguments or its environment variables, or a topic.
    """
    require_ros()
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    try:
        rclpy.init(args=["bristle", *arguments], signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise InputError(f"ROS cannot start: {str(error).split(', at ')[0]}") from None
    stop = threading.Event()
    spinning.clear()

    def on_signal(*_: object) -> None:
        first = not stop.is_set()
        stop.set()
        if first and not spinning.is_set():
            raise KeyboardInterrupt

    names = ("SIGINT", "SIGTERM", "SIGHUP")
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_IGN:
        numbers.remove(signal.SIGHUP)  # under nohup
    previous = {number: signal.signal(number, on_signal) for number in numbers}
    try:
        yield stop
    except RuntimeError as error:
        if not str(error).startswith(
            ("Failed to create subscription", "Failed to create publisher")
        ):
            raise
        raise InputError(
            "ROS cannot open a topic; see its message above. Check that no remapping gives one "
            "name to topics of two types."
        ) from None
    finally:
        rclpy.try_shutdown()
        for number, handler in previous.items():
            signal.signal(number, handler)
