"""Running cases on a Dask cluster."""

import itertools
import logging
from collections.abc import Generator, Iterable

from bristle.analysis.sweep.case import Outcome, model_version, run_cases
from bristle.analysis.sweep.cases import Cases
from bristle.analysis.sweep.local import DIED
from bristle.errors import BristleError, InputError, RunError, needs_extra

CONNECT_TIMEOUT = 10.0  # s
_SUBMITTED = 4096  # cases that the scheduler holds at a time


def run_on_cluster(
    cases: Cases, indices: Iterable[int], address: str
) -> Generator[tuple[int, Outcome], None, None]:
    """Each case with its outcome, as they finish. Closing the generator cancels the rest.

    Raises:
        InputError: The address is none.
        RunError: The cluster cannot be reached, is lost, or cannot run this Bristle.
    """
    with needs_extra("cluster", "A sweep on a cluster"):
        from distributed import Client, KilledWorker, as_completed

    # It logs a traceback for the lost connection that we report in one line.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        if ":" not in address:
            raise ValueError
        client = Client(address, timeout=CONNECT_TIMEOUT, set_as_default=False)
    except (ValueError, OverflowError):
        raise InputError(f"--scheduler: '{address}' is not like tcp://HOST:8786.") from None
    except (OSError, TypeError) as error:  # a TLS address without its certificates is a TypeError
        raise RunError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        waiting, running, finishing = iter(indices), {}, as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for index in itertools.islice(waiting, count):
                future = client.submit(run_cases, [cases.text(index)], model_version(), pure=False)
                running[future] = index
                finishing.add(future)

        try:
            if not client.nthreads():
                logging.getLogger(__name__).warning("Waiting for a worker to join %s.", address)
            submit(_SUBMITTED)
            for future in finishing:
                try:
                    (outcome,) = future.result()
                except KilledWorker:
                    outcome = DIED
                yield running.pop(future), outcome
                submit(1)
        except BristleError:
            raise
        except Exception as error:
            raise RunError(
                f"the cluster at {address} failed ({type(error).__name__}: "
                f"{' '.join(str(error).split())[:200]}). Check that it is up, and that the "
                "scheduler and every worker have this version of Bristle."
            ) from None
