"""What compiled code stands on: kernels, and structs shared between them and Python."""

from bristle.compiled.intrinsics import (
    add_four,
    at,
    at_like,
    call,
    clear,
    copy,
    gather,
    in_lane,
    lane_count,
    place_of,
    scratch,
    scratch_lanes,
    scratch_like,
    unset_like,
)
from bristle.compiled.kernels import address_of, compiled, formula, kernel
from bristle.compiled.lanes import CAR_LANES, TIRE_LANES, anywhere, everywhere, negated, where
from bristle.compiled.lowering import PLAIN, Layout, in_lanes
from bristle.compiled.structs import Address, Array, Inline, Span, Struct, allocate, span
from bristle.compiled.tables import from_columns, row_of, to_columns

__all__ = [
    "CAR_LANES",
    "PLAIN",
    "TIRE_LANES",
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
    "at_like",
    "call",
    "clear",
    "compiled",
    "copy",
    "everywhere",
    "formula",
    "from_columns",
    "gather",
    "in_lane",
    "in_lanes",
    "kernel",
    "lane_count",
    "negated",
    "place_of",
    "row_of",
    "scratch",
    "scratch_lanes",
    "scratch_like",
    "span",
    "to_columns",
    "unset_like",
    "where",
]
