"""Declaring kernels, and compiling the few that are entered from outside."""

import contextlib
import functools
import inspect
import logging
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.core import caching, config, errors
from numba.core.compiler_lock import global_compiler_lock

from bristle.compiled import cache
from bristle.compiled.inlining import OPTIONS, Formula, Kernel
from bristle.compiled.lowering import PLAIN, Layout, Pointer, numba_type
from bristle.compiled.structs import Address

F = TypeVar("F", bound=Callable[..., Any])

_SCALARS = {float: types.float64, int: types.int64, bool: types.boolean, None: types.void}


def kernel(function: F) -> F:
    """Mark a function of floats, ints, tuples and structs as compiled code.

    It is inlined into the kernels that call it. Called directly from Python it compiles on the
    spot and is not cached, which suits tests; the product goes through :func:`compiled`.
    """
    return cast(F, Kernel(function))


def formula(function: F) -> F:
    """Mark a kernel of floats that Python can also run as it is, with the same result."""
    return cast(F, Formula(function))


@functools.cache
def _announce() -> None:
    logging.getLogger(__name__).info("Compiling kernels. Later runs reuse them.")


def _load(entry: Any, signature: Any, context: Any) -> Any:
    """Load from Numba's cache without setting up its compiler. A damaged entry is a miss.

    That set-up imports every function that Numba can compile, SciPy's among them. It takes as long
    as the rest of a run, and code that is already compiled and never allocates needs none of it.
    """
    try:
        return entry._load_overload(signature, context)
    except Exception:  # unpickling damage raises nearly any type
        logging.getLogger(__name__).info("A kernel in the cache is damaged. Compiling it again.")
        entry.flush()
        return None


@contextlib.contextmanager
def _caching_in(folder: Path | None) -> Iterator[None]:
    """Point Numba's cache at a folder, and leave loops scalar: ours are too short to gain."""
    with global_compiler_lock:  # so that nobody else compiles under these settings
        previous = config.CACHE_DIR, config.LOOP_VECTORIZE, caching.Cache.load_overload
        config.CACHE_DIR, config.LOOP_VECTORIZE, caching.Cache.load_overload = str(folder), 0, _load
        try:
            yield
        finally:
            config.CACHE_DIR, config.LOOP_VECTORIZE, caching.Cache.load_overload = previous


def _parameters(function: Any) -> list[Any]:
    """The annotated types of a kernel's parameters."""
    hints = inspect.get_annotations(function.py_func, eval_str=True)
    return [hint for name, hint in hints.items() if name != "return"]


def _serves_as(given: Any, taken: Any) -> bool:
    fields = getattr(given, "_fields_", None)
    return given is taken or bool(fields and _serves_as(fields[0][1], taken))


@functools.cache
def check_arguments(function: Any, *given: type) -> None:
    """Refuse to call a kernel by its address with other types than it was written for.

    A struct also serves as the struct that is its first field.

    Raises:
        TypeError: It would read other memory than it is given.
    """
    if not hasattr(function, "py_func"):
        raise TypeError(f"{function.__name__} is no kernel. Put @kernel above it.")
    taken = _parameters(function)
    if len(taken) != len(given) or not all(map(_serves_as, given, taken)):
        takes, gets = (", ".join(kind.__name__ for kind in one) for one in (taken, given))
        raise TypeError(f"{function.__name__} takes ({takes}), but would be given ({gets}).")


def _build(
    function: Any,
    compiler: Any,
    layout: Layout = PLAIN,
    plain: tuple[type, ...] = (),
    **options: Any,
) -> Any:
    source, kinds = function.py_func, []
    for hint in _parameters(function):
        kind = _SCALARS.get(hint) or numba_type(hint)
        kinds.append(kind.seen(layout) if isinstance(kind, Pointer) and hint not in plain else kind)
    signature = _SCALARS[inspect.get_annotations(source, eval_str=True)["return"]](*kinds)
    # Numba's cache does not tell an entry point from a callback, whose wrappers differ.
    label = f"{source.__name__}{layout}.{compiler.__name__}".replace(" ", "_")
    folder = cache.folder_for(Path(source.__code__.co_filename), label)
    if folder is None or not any(folder.glob("*/*.nbc")):
        _announce()
    try:
        with _caching_in(folder):
            return compiler(signature, cache=folder is not None, **OPTIONS, **options)(source)
    except errors.TypingError as error:
        if "bool(bool in " not in str(error):
            raise
        raise TypeError(
            f"{source.__name__} cannot step in lanes: it has an 'if', 'and' or 'or' on a float. "
            "Choose with where(condition, a, b), join conditions with & and |, and skip work with "
            "'if anywhere(condition)'. The error above shows the line."
        ) from error


@functools.cache
def _entry_point(function: Any) -> Any:
    (result,) = _build(function, numba.njit, nogil=True).overloads.values()
    return result


@functools.cache
def _callback(function: Any, layout: Layout, plain: tuple[type, ...]) -> Any:
    return _build(function, numba.cfunc, layout, plain)


def compiled(function: F) -> F:
    """A kernel as a fast Python callable: compiled for its annotations and cached on disk.

    The call releases the GIL, takes positional arguments only, and trusts each struct to be of
    the annotated class.
    """
    return cast(F, _entry_point(function).entry_point)


def address_of(
    function: Callable[..., None], layout: Layout = PLAIN, plain: tuple[type, ...] = ()
) -> Address:
    """The address of a kernel, for ``call``: compiled for its annotations and cached on disk.

    It takes its structs in ``layout``, but for those of the ``plain`` classes.
    """
    return int(_callback(function, layout, plain).address)
