"""Finding ROS, and starting and stopping it. This module imports without ROS."""

import contextlib
import importlib
import os
import signal
import threading
from collections.abc import Iterator, Sequence

from bristle.errors import InputError, RunError

spinning = threading.Event()
"""Set once the nodes of this session have begun to run."""


def require_ros() -> None:
    """Check that nodes can run here.

    Raises:
        RunError: rclpy or Bristle's messages are missing.
    """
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

    Sourcing ROS sets the range to SUBNET by itself, so there that value is no request.
    """
    name = "ROS_AUTOMATIC_DISCOVERY_RANGE"
    distribution = os.environ.get("ROS_DISTRO")
    if network:
        os.environ[name] = "SUBNET"
    elif distribution == "humble":  # which has no range yet
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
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
