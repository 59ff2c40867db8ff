"""What compiled code stands on: kernels, and structs shared between them and Python."""

from bristle.compiled.intrinsics import (
    add_four,
    at,
    call,
    copy,
    gather,
    in_lane,
    lane_count,
    place_of,
    prefetch,
    scratch,
    scratch_lanes,
    scratch_like,
    unset_like,
)
from bristle.compiled.kernels import address_of, compiled, kernel
from bristle.compiled.lanes import LANES, anywhere, everywhere, where
from bristle.compiled.lowering import Layout
from bristle.compiled.structs import Address, Array, Inline, Span, Struct, allocate, span

__all__ = [
    "LANES",
    "Address",
    "Array",
    "Inline",
    "Layout",
    "Span",
    "Struct",
    "add_four",
    "address_of",
    "allocate",
    "anywhere",
    "at",
    "call",
    "compiled",
    "copy",
    "everywhere",
    "gather",
    "in_lane",
    "kernel",
    "lane_count",
    "place_of",
    "prefetch",
    "scratch",
    "scratch_lanes",
    "scratch_like",
    "span",
    "unset_like",
    "where",
]
