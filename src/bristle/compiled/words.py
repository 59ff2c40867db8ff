"""Structs as NumPy arrays of 64-bit words, in the plain layout and in that of lanes."""

import ctypes
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bristle.compiled.lanes import LANES
from bristle.compiled.structs import Struct

Words = NDArray[np.uint64]


def words(struct: Struct) -> Words:
    """A writable view of a struct."""
    return np.asarray((ctypes.c_uint64 * (ctypes.sizeof(struct) // 8)).from_buffer(struct))


def interleaved(structs: Sequence[Words] | Words) -> Words:
    """Copies by block, word and lane, on cache lines. The last one fills the spare lanes."""
    rows = np.asarray(structs)
    padded = np.concatenate([rows, rows[-1:].repeat(-len(rows) % LANES, 0)])
    shape = len(padded) // LANES, padded.shape[1], LANES
    room = np.empty(math.prod(shape) + 8, np.uint64)
    blocks = room[-room.ctypes.data // 8 % 8 :][: math.prod(shape)].reshape(shape)
    blocks[:] = padded.reshape(shape[0], LANES, shape[1]).transpose(0, 2, 1)
    return blocks
