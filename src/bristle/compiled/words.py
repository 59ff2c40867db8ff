"""Structs as NumPy arrays of 64-bit words, in the plain layout and in that of lanes."""

import ctypes
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bristle.compiled.structs import Struct

Words = NDArray[np.uint64]


def words(struct: Struct) -> Words:
    """A writable view of a struct."""
    return np.asarray((ctypes.c_uint64 * (ctypes.sizeof(struct) // 8)).from_buffer(struct))


def aligned(shape: tuple[int, ...]) -> Words:
    """An array that is not yet set, and that begins on a cache line."""
    room = np.empty(math.prod(shape) + 8, np.uint64)
    return room[-room.ctypes.data // 8 % 8 :][: len(room) - 8].reshape(shape)


def interleaved(structs: Sequence[Words] | Words, width: int) -> Words:
    """Copies by block, word and lane. The last one fills the spare lanes."""
    rows = np.asarray(structs)
    padded = np.concatenate([rows, rows[-1:].repeat(-len(rows) % width, 0)])
    blocks = aligned((len(padded) // width, padded.shape[1], width))
    blocks[:] = padded.reshape(len(blocks), width, -1).transpose(0, 2, 1)
    return blocks
