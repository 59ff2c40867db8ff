"""What the tests of several tire models share."""

import ctypes

from bristle.compiled import Address, address_of, call, compiled, kernel
from bristle.tires.interface import Contact, Tire, TireInput

DRIVING_TIRES = [
    "lugre",
    "pog",
    "magic_formula",
    "brush",
    "semi_empirical",
    "lugre_distributed",
    "brush_distributed",
    "lugre_carcass",
]


@kernel
def _settle(steady: Address, params: Address, wheel: TireInput, contact: Contact) -> None:
    call(steady, (params, wheel, contact))


def steady_contact(tire: Tire, wheel: TireInput) -> Contact:
    """The contact that a constant input leads to. The tire is never mirrored."""
    contact = Contact()
    compiled(_settle)(address_of(tire.steady), ctypes.addressof(tire.params), wheel, contact)
    return contact
