"""XML as ROS takes it, within limits. Prefixes need no declaration; comments may hold ``--``."""

import math
import re
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from bristle.errors import InputError
from bristle.formats.text import MAX_TEXT_BYTES, parse_number

MAX_DEPTH = 100
MAX_ELEMENTS = 200_000
MAX_ENTITY_CHARACTERS = 2**20  # that all entities together add to a file

_SKIPPED = re.compile(r"(<!\[CDATA\[.*?(?:\]\]>|\Z))|<!--.*?(?:-->|\Z)|<\?xml\s[^<>]*>", re.S)


def without_comments(text: str) -> str:
    """The text without its comments and its declaration. Each line keeps its number."""
    return _SKIPPED.sub(lambda match: match[1] or "\n" * match[0].count("\n"), text)


class _Builder:
    def __init__(self, text: str, source: str) -> None:
        self.text, self.source = text, source
        self.tree, self.parser = TreeBuilder(), expat.ParserCreate()
        self.depth = self.elements = self.entities = self.added = 0
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end
        self.parser.CharacterDataHandler = self.tree.data
        self.parser.EntityDeclHandler = self.entity
        self.parser.AttlistDeclHandler = self.attribute_default

    def fail(self, problem: str) -> InputError:
        return InputError(f"{self.source}:{self.parser.CurrentLineNumber}: {problem}")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.depth += 1
        self.elements += 1
        if self.depth > MAX_DEPTH:
            raise self.fail(f"nested deeper than the limit of {MAX_DEPTH} levels.")
        if self.elements > MAX_ELEMENTS:
            raise self.fail(f"more than the limit of {MAX_ELEMENTS:,} elements.")
        self.tree.start(tag, attributes)

    def end(self, tag: str) -> None:
        self.depth -= 1
        self.tree.end(tag)

    def entity(self, name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        if is_parameter or value is None or "&" in value:
            raise self.fail(
                f"the XML entity '{name}' refers to a file or to other entities, which is past "
                "the limit. Write its text out, or use a xacro property."
            )
        self.entities += 1
        self.added += len(value) * self.text.count(f"&{name};")
        if self.entities > MAX_DEPTH or self.added > MAX_ENTITY_CHARACTERS:
            raise self.fail(
                f"XML entities pass the limit of {MAX_DEPTH} names and "
                f"{MAX_ENTITY_CHARACTERS:,} characters."
            )

    def attribute_default(self, *_: object) -> None:
        raise self.fail("ROS does not read an ATTLIST declaration. Remove it.")


def parse_xml(text: str, source: str) -> Element:
    """The root element of a text.

    Raises:
        InputError: The text is no XML, or passes a limit.
    """
    if len(text) > MAX_TEXT_BYTES:
        raise InputError(f"{source}: larger than the limit of {MAX_TEXT_BYTES >> 20} MiB.")
    builder = _Builder(without_comments(text), source)
    try:
        builder.parser.Parse(builder.text, True)
    except expat.ExpatError as error:
        problem = expat.ErrorString(error.code)
        raise InputError(f"{source}:{error.lineno}: this is not valid XML: {problem}.") from None
    return builder.tree.close()


def number_in(text: object) -> float | None:
    """The finite number that a text holds, if it holds one."""
    number = parse_number(str(text))
    return number if number is not None and math.isfinite(number) else None


def value_of(element: Element) -> str:
    """What a Gazebo tag holds, as its text or as its ``value``."""
    return element.get("value", element.text or "").strip()
