"""Structs as NumPy arrays of 64-bit words, in the plain layout and in that of lanes."""

import ctypes
import math
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from bristle.compiled.structs import Struct

Words = NDArray[np.uint64]
T = TypeVar("T", np.uint64, np.float64)
_NO_BYTES: Any = ctypes.c_char * 0


def words(struct: Struct) -> Words:
    """A writable view of a struct."""
    return np.asarray((ctypes.c_uint64 * (ctypes.sizeof(struct) // 8)).from_buffer(struct))


def address(array: NDArray[Any]) -> int:
    """Where a contiguous array begins. This is quicker than its ``ctypes.data``."""
    return ctypes.addressof(_NO_BYTES.from_buffer(array))


def aligned(shape: tuple[int, ...], kind: type[T]) -> NDArray[T]:
    """An array that is not yet set, and that begins on a cache line."""
    room = np.empty(math.prod(shape) + 8, np.uint64)
    return np.ndarray(shape, kind, room, -address(room) % 64)


def interleaved(structs: Sequence[Words] | Words, width: int) -> Words:
    """Copies by block, word and lane. The last one fills the spare lanes."""
    rows = np.asarray(structs)
    padded = np.concatenate([rows, rows[-1:].repeat(-len(rows) % width, 0)])
    blocks = aligned((len(padded) // width, padded.shape[1], width), np.uint64)
    blocks[:] = padded.reshape(len(blocks), width, -1).transpose(0, 2, 1)
    return blocks
