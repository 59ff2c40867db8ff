"""An int in memory that several threads count with. For kernels only."""

# ruff: noqa: D103

import platform
from typing import TYPE_CHECKING

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from bristle.compiled.structs import Address

if TYPE_CHECKING:

    def peek(counter: Address) -> int:
        """Its value. What was written before that was set can then be read."""

    def publish(counter: Address, value: int) -> None:
        """Set it, after all that this thread has written."""

    def add_to(counter: Address, amount: int) -> int:
        """Add to it in one indivisible step, and give its value before."""

    def relax() -> None:
        """Tell the processor that this is a loop that waits."""

else:

    def _place(builder, address):
        return builder.inttoptr(address, cgutils.intp_t.as_pointer())

    @intrinsic
    def peek(_, counter):
        def generate(context, builder, signature, args):
            return builder.load_atomic(_place(builder, args[0]), "acquire", 8)

        return types.int64(types.int64), generate

    @intrinsic
    def publish(_, counter, value):
        def generate(context, builder, signature, args):
            builder.store_atomic(args[1], _place(builder, args[0]), "release", 8)

        return types.void(types.int64, types.int64), generate

    @intrinsic
    def add_to(_, counter, amount):
        def generate(context, builder, signature, args):
            return builder.atomic_rmw("add", _place(builder, args[0]), args[1], "acq_rel")

        return types.int64(types.int64, types.int64), generate

    @intrinsic
    def relax(_):
        def generate(context, builder, signature, args):
            if platform.machine().lower() in ("x86_64", "amd64"):
                shape, name = ir.FunctionType(ir.VoidType(), []), "llvm.x86.sse2.pause"
                builder.call(cgutils.get_or_insert_function(builder.module, shape, name), [])

        return types.void(), generate
