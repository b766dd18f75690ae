"""YAML files, within bounds, with errors that name the file and line."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, cast

import yaml
from yaml._yaml import CParser

from holocell.errors import FileError
from holocell.formats.text import MIB, read_text

MOST_BYTES, MOST_DEPTH, MOST_VALUES = 32 * MIB, 100, 2_000_000
_NO_BREAK = "\N{NO-BREAK SPACE}"
_LINE_START = re.compile(rf"(?m)^[- {_NO_BREAK}]*(\w+[ {_NO_BREAK}]*:[ {_NO_BREAK}]*)?")
_SLIPS = (
    (r"^ *\t", "Indent with spaces, not tabs"),
    (r"^```", "Remove the ``` lines"),
    (r"[“”]", "Use straight quotes"),
    (r'"[^"]*\\', "Write a path with / or in single quotes"),
)


# No SafeLoader: xacro gives that class tags which evaluate expressions.
class _Loader(yaml.composer.Composer, CParser, yaml.constructor.SafeConstructor, yaml.resolver.Resolver):
    """libyaml's quick parser under Python's composer, which counts what nesting and aliases come to."""

    def __init__(self, text: str, source: Path, folds_keys: bool = False) -> None:
        CParser.__init__(self, _tidied(text))
        yaml.composer.Composer.__init__(self)
        yaml.constructor.SafeConstructor.__init__(self)
        yaml.resolver.Resolver.__init__(self)
        self._source, self._folds_keys = source, folds_keys
        self._depth = self._values = 0
        self._anchored_values: dict[str, int] = {}

    def compose_node(self, parent: yaml.Node | None, index: int) -> yaml.Node | None:
        event, before = cast(yaml.NodeEvent, self.peek_event()), self._values
        anchor = event.anchor or ""
        is_alias = isinstance(event, yaml.AliasEvent)
        # An alias within its own anchor has no end.
        is_known = is_alias and anchor in self.anchors
        self._values += self._anchored_values.get(anchor, MOST_VALUES) if is_known else 1
        self._depth += 1
        if self._depth > MOST_DEPTH:
            raise self._fault(event, f"it is nested too deeply, over {MOST_DEPTH} levels. Check its brackets")
        if self._values > MOST_VALUES:
            raise self._fault(
                event, f"with aliases written out, it has over {MOST_VALUES} values. Shorten it"
            )
        node = super().compose_node(parent, index)
        self._depth -= 1
        if anchor and not is_alias:
            self._anchored_values[anchor] = self._values - before
        return node

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value if isinstance(node, yaml.MappingNode) else ():
            if isinstance(key, yaml.ScalarNode) and key.value != "<<":
                if self._folds_keys:
                    key.value = key.value.lower()
                if key.value in seen:
                    raise self._fault(key, f"{key.value!r} is given twice. Remove one")
                seen.add(key.value)
        return super().construct_mapping(node, deep)

    def construct_whole_number(self, node: yaml.ScalarNode) -> int | str:
        """Read `010` as ten and `1:30` as text, where YAML 1.1 has bases 8 and 60."""
        if re.fullmatch(r"[-+]?\d+", node.value):
            return int(node.value)
        return str(node.value) if ":" in node.value else self.construct_yaml_int(node)

    def _fault(self, place: Any, cause: str) -> FileError:
        return FileError(f"{self._source}, line {place.start_mark.line + 1}: {cause}.")


_Loader.add_constructor("tag:yaml.org,2002:int", _Loader.construct_whole_number)  # type: ignore[type-var]
# YAML 1.1 takes `1e-3` and `-.5` for text.
_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float",
    re.compile(r"[-+]?((\d+(\.\d*)?|\.\d+)[eE][-+]?\d+|\.\d+)$"),
    list("-+.0123456789"),
)


def compose_yaml(text: str, source: Path) -> yaml.Node | None:
    """Return YAML as nodes, which know their lines and keep each value as it was typed."""
    with _explained(text, source):
        return _Loader(text, source).get_single_node()


def read_yaml_nodes(path: Path) -> yaml.Node | None:
    """Read a file as `compose_yaml` does."""
    return compose_yaml(read_text(path, MOST_BYTES), path)


def read_yaml(path: Path, fold_keys: bool = False) -> dict[str, Any]:
    """Read a file whose top level is a mapping. `fold_keys` puts every key in lower case."""
    text = read_text(path, MOST_BYTES)
    with _explained(text, path):
        document = _Loader(text, path, fold_keys).get_single_data()
    if not isinstance(document, dict):
        found = "nothing" if document is None else f"a {type(document).__name__}"
        raise FileError(f"{path}: expected `key: value` lines, but it holds {found}.")
    return document


def _tidied(text: str) -> str:
    """Forgive what programs and web pages add. Lines keep their numbers."""
    # OpenCV writes a directive that is not YAML.
    text = re.sub(r"\A%YAML:.*", "", text)
    # `rostopic echo` ends a message by starting another.
    if text.rstrip().endswith("\n---"):
        text = text.rstrip().removesuffix("---")
    if _NO_BREAK in text:
        text = _LINE_START.sub(lambda start: start[0].replace(_NO_BREAK, " "), text)
    return text


@contextmanager
def _explained(text: str, source: Path) -> Iterator[None]:
    try:
        yield
    except yaml.MarkedYAMLError as error:
        index = error.problem_mark.line if error.problem_mark else 0
        line = "".join(text.split("\n")[index : index + 1])[:1000]
        advice = next((advice for slip, advice in _SLIPS if re.search(slip, line)), "Correct it")
        began = f", {error.context} from line {error.context_mark.line + 1}" if error.context_mark else ""
        raise FileError(
            f"{source}, line {index + 1}: this is not valid YAML ({error.problem}{began}). {advice}."
        ) from error
    except yaml.reader.ReaderError as error:
        index = text.encode().count(b"\n", 0, error.position)
        raise FileError(f"{source}, line {index + 1}: this is not valid YAML ({error.reason}).") from error
    # PyYAML lets all these out for a value that does not fit its tag, such as the date 2024-13-45.
    except (ValueError, LookupError, AttributeError, TypeError, OverflowError, RecursionError) as error:
        raise FileError(
            f"{source}: this is not valid YAML ({' '.join(str(error).split())[:200]})."
        ) from error
