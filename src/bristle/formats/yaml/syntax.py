"""YAML text to plain values, with the line of every key.

Scalars are read more strictly than YAML 1.1 has it: ``010`` is ten, ``1e5`` is a number, and
``no`` or ``1:30`` stay text.
"""

import re
from typing import Any

import yaml

from bristle.errors import InputError
from bristle.formats.text import parse_number
from bristle.settings import plain_key

MAX_DEPTH = 32
MAX_VALUES = 1_000_000  # with every alias expanded

KeyPath = tuple[str, ...]

_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def _without_tabs(text: str, source: str) -> str:
    # Text that is pasted from a web page has no-break spaces.
    text = re.sub("^[ \xa0]+|(?<=[:,-])\xa0+", lambda m: " " * len(m[0]), text, flags=re.M)
    by_tab = re.search(r"^ *\t\s*?[^\s#]", text, re.M)
    if by_tab and re.search(r"^\t* [ \t]*[^\s#]", text, re.M):
        line = text.count("\n", 0, by_tab.start()) + 1
        raise InputError(f"{source}:{line}: indented with both tabs and spaces. Use one of them.")
    return re.sub(
        r"^\t+|(?<=[:,-])\t+|\t+(?= *(#|$))", lambda m: "  " * len(m[0]), text, flags=re.M
    )


def _scalar(node: yaml.ScalarNode) -> Any:
    text: str = node.value
    if node.style:
        return text
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if re.fullmatch(r"[+-]?[0-9]{1,18}", text):
        return int(text)
    number = parse_number(text)
    return text if number is None else number


def _no_value(path: KeyPath) -> str:
    """A forgotten value must not pass for ``null``, which switches things off."""
    if path[-1].isdecimal():  # as in {friction: 0,5}
        return f"{'.'.join(path)}: a comma ends a value. Write numbers with a decimal point."
    mend = "Put a space after its colon." if ":" in path[-1] else "Give it one, or remove the key."
    return f"{'.'.join(path)}: this has no value. {mend}"


class _Reader:
    def __init__(self, source: str) -> None:
        self.source = source
        self.lines: dict[KeyPath, int] = {}

    def fail(self, mark: Any, problem: str) -> InputError:
        return InputError(f"{self.source}:{mark.line + 1}: {problem}")

    def check_depth(self, depth: int, mark: Any) -> None:
        if depth > MAX_DEPTH:
            raise self.fail(mark, f"nested deeper than the limit of {MAX_DEPTH} levels.")

    def compose(self, text: str) -> yaml.Node | None:
        """The tree of nodes, once a pass over the events has shown it to be within the limits."""
        count, sizes, opened = 0, dict[str, int](), []
        for event in yaml.parse(text, _Loader):
            if isinstance(event, yaml.CollectionStartEvent):
                opened.append((event.anchor, count))
                self.check_depth(len(opened), event.start_mark)
            elif isinstance(event, yaml.CollectionEndEvent):
                anchor, before = opened.pop()
                sizes[anchor or ""] = count - before
            elif isinstance(event, yaml.AliasEvent):
                if event.anchor in dict(opened):
                    raise self.fail(event.start_mark, "this alias is nested in its own anchor.")
                count += sizes.get(event.anchor or "", 0)
            count += 1
            if count > MAX_VALUES:
                problem = f"more than the limit of {MAX_VALUES:,} values, with aliases expanded."
                raise self.fail(event.start_mark, problem)
        node: yaml.Node | None = yaml.compose(text, _Loader)
        return node

    def value(self, node: yaml.Node, path: KeyPath, depth: int) -> Any:
        self.check_depth(depth, node.start_mark)
        self.lines.setdefault(path, node.start_mark.line + 1)
        if isinstance(node, yaml.ScalarNode):
            return _scalar(node)
        if isinstance(node, yaml.SequenceNode):
            return [self.value(n, (*path, str(i)), depth + 1) for i, n in enumerate(node.value)]
        return self.mapping(node, path, depth)

    def mapping(self, node: yaml.Node, path: KeyPath, depth: int) -> dict[str, Any]:
        inherited: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key, child in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise self.fail(key.start_mark, "a key must be a plain word.")
            if key.value == "<<" and isinstance(child, yaml.MappingNode):
                inherited = self.value(child, path, depth + 1) | inherited
                continue
            if key.value in own:
                raise self.fail(key.start_mark, f"'{key.value}' is given twice. Remove one.")
            if isinstance(child, yaml.ScalarNode) and not (child.value or child.style):
                raise self.fail(key.start_mark, _no_value((*path, plain_key(key.value))))
            self.lines[(*path, plain_key(key.value))] = key.start_mark.line + 1
            own[key.value] = self.value(child, (*path, plain_key(key.value)), depth + 1)
        return inherited | own


def parse_yaml(text: str, source: str) -> tuple[Any, dict[KeyPath, int]]:
    """The value that a text holds, and the line of each key path in it.

    Raises:
        InputError: The text is no YAML, repeats a key or passes a limit.
    """
    reader = _Reader(source)
    try:
        node = reader.compose(_without_tabs(text, source))
    except yaml.MarkedYAMLError as error:
        problem = ", ".join(filter(None, (error.context, error.problem)))
        raise reader.fail(error.problem_mark, f"this is not valid YAML: {problem}.") from None
    except (yaml.YAMLError, UnicodeError):
        raise InputError(f"{source}: control characters are not allowed in YAML.") from None
    return (None if node is None else reader.value(node, (), 0)), reader.lines


def dump_yaml(data: Any) -> str:
    """Plain values as YAML text, in their own order."""
    return yaml.safe_dump(data, sort_keys=False, default_flow_style=None, allow_unicode=True)
