"""Where compiled kernels are kept between runs.

Numba's own cache misses a change in a callee that lives in another file. So each module's
kernels go in a folder named after the text of that module and of all that it imports from
this package: an edit or an upgrade can only miss the cache, never load stale code.
"""

import functools
import hashlib
import logging
import os
import re
import sys
from pathlib import Path

import numba
from llvmlite import binding
from numba.core.codegen import get_host_cpu_features

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(rb"^(?:from|import) bristle\.([\w.]+)(?: import (\([^)]*\)|.*))?", re.M)


@functools.cache
def _read(source: Path) -> tuple[bytes, frozenset[Path]]:
    """A module's text, and the files of this package that it imports at its top."""
    text = source.read_bytes()
    candidates = []
    for module, names in _IMPORT.findall(text):
        base = _PACKAGE.joinpath(*module.decode().split("."))
        candidates += [base.with_suffix(".py"), base / "__init__.py"]
        if base.is_dir():
            candidates += [base / f"{name}.py" for name in re.findall(r"\w+", names.decode())]
    return text, frozenset(path for path in candidates if path.is_file())


def processor_features() -> str:
    """What Numba compiles for, as in ``+avx2,-avx512f``."""
    features = numba.config.CPU_FEATURES
    return str(get_host_cpu_features() if features is None else features)


@functools.cache
def _target() -> str:
    """The compiler and the processor. Machines that share a home folder must not share code."""
    name = numba.config.CPU_NAME or binding.get_host_cpu_name()
    system, features = binding.get_process_triple(), processor_features()
    return f"{numba.__version__} {sys.version} {system} {name} {features}"


def fingerprint(source: Path) -> str:
    """A digest of a module, of everything it imports from Bristle, and of the target."""
    seen, pending = set(), {source}
    while pending:
        seen.add(path := pending.pop())
        pending |= _read(path)[1] - seen
    digest = hashlib.sha256(_target().encode())
    for path in sorted(seen):
        digest.update(_read(path)[0])
    return digest.hexdigest()[:20]


@functools.cache
def _root() -> Path | None:
    home = os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    root = Path(os.environ.get("BRISTLE_CACHE_DIR") or Path(home, "bristle"))
    try:
        root = root.expanduser()
        root.mkdir(parents=True, exist_ok=True)
        if os.access(root, os.W_OK):
            return root
    except (OSError, RuntimeError):
        pass
    logging.getLogger(__name__).warning(
        "Cannot write to %s, so every run compiles anew. Set BRISTLE_CACHE_DIR to a writable "
        "folder.",
        root,
    )
    return None


def folder_for(source: Path, function: str) -> Path | None:
    """The cache folder of one function, or None where nothing can be written."""
    root = _root()
    if root is None or not source.is_file():
        return None
    return root / f"{source.stem}.{function}-{fingerprint(source)}"
