"""Parts of a step that few vehicles need. Each is compiled apart, and only for those that do."""

from collections.abc import Callable, Mapping

from bristle.compiled import PLAIN, Address, Layout, Struct, address_of

HookKernels = Mapping[str, Callable[..., None]]
"""Kernels by their field of :class:`Hooks`."""


class Hooks(Struct):
    """The addresses of those kernels, with 0 for each that is not needed.

    A hook is an ordinary kernel, free to use ``if``. Its caller hands it one lane at a time.
    """

    settle_links: Address
    meet_surface: Address
    meet_walls: Address
    shape_steering: Address
    plough: Address
    slip_control: Address
    powertrain: Address
    load_links: Address
    guide_wheels: Address


def link_hooks(hooks: Hooks, kernels: HookKernels, layout: Layout = PLAIN) -> None:
    """Compile some hooks, for plain vehicles or for single lanes of a block."""
    for name, function in kernels.items():
        setattr(hooks, name, address_of(function, layout))
