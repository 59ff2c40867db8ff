"""What the reader found and what it assumed, and the keys that the user gave beside the URDF."""

from collections.abc import Iterable
from typing import Any

from bristle.formats.urdf.markup import number_in
from bristle.formats.yaml.document import Document


def listing(names: Iterable[str]) -> str:
    """Names in a sentence, each once, and the first six at most."""
    unique = list(dict.fromkeys(names))
    more = f" and {len(unique) - 6} more" if len(unique) > 6 else ""
    return ", ".join(unique[:6]) + more


class Notes:
    """Sentences for the user, in the order in which they were made."""

    def __init__(self, given: Document) -> None:
        self._given = given
        self.found: list[str] = []
        self.assumed: list[str] = []
        self.warnings: list[str] = []  # of what makes the vehicle differ from the robot

    def _part(self, key: str) -> Document | None:
        part: Document | None = self._given
        for name in key.split("."):
            part = part.take(name)[0] if part and isinstance(part.data, dict) else None
        return part

    def given(self, key: str) -> Any:
        """The user's own value for a dotted key, or None."""
        part = self._part(key)
        return part and part.data

    def size(self, key: str) -> float | None:
        """The user's own value for a key that must be a positive number.

        Raises:
            InputError: It is something else.
        """
        if (part := self._part(key)) is None:
            return None
        if (number := number_in(part.data)) is None or number <= 0:
            raise part.error((), f"should be a number above 0, but is {str(part.data)[:60]}.")
        return number

    def assume(self, what: str, *keys: str) -> None:
        """Note an assumption with the first key that replaces it, unless the user gave them all."""
        if not keys:
            self.assumed.append(f"{what}.")
        elif open_keys := [key for key in keys if self._part(key) is None]:
            self.assumed.append(f"{what} ({open_keys[0]}{' and so on' * (len(open_keys) > 1)}).")

    def lines(self) -> list[str]:
        """All but the warnings."""
        return [f"found: {n}" for n in self.found] + [f"assumed: {n}" for n in self.assumed]
