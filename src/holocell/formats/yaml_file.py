"""YAML files, with errors that name the file and line."""

import re
from pathlib import Path
from typing import Any

import yaml
from yaml._yaml import CParser

from holocell.errors import FileError
from holocell.formats.text import read_text


class _Loader(yaml.SafeLoader):
    """Safe YAML that also reads `1e-3` and `-.5` as numbers, and refuses a key given twice."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.value != "<<":
                if key.value in seen:
                    raise yaml.MarkedYAMLError(None, None, f"{key.value!r} is given twice", key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float",
    re.compile(r"[-+]?((\d+\.?\d*|\.\d+)[eE][-+]?\d+|\.\d+)$"),
    list("-+.0123456789"),
)


class _Composer(yaml.composer.Composer, CParser, yaml.resolver.BaseResolver):
    """libyaml's quick parser under Python's composer, which deep nesting cannot crash."""

    def __init__(self, text: str) -> None:
        CParser.__init__(self, text)
        yaml.composer.Composer.__init__(self)
        yaml.resolver.BaseResolver.__init__(self)


def compose_yaml(text: str, source: Path) -> yaml.Node | None:
    """Return YAML as nodes, which know their lines and keep each value as it was typed."""
    try:
        return _Composer(text).get_single_node()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        began = f", {error.context} from line {error.context_mark.line + 1}" if error.context_mark else ""
        raise FileError(f"{source}, line {line}: this is not valid YAML ({error.problem}{began}).") from error
    except yaml.reader.ReaderError as error:
        line = text.encode().count(b"\n", 0, error.position) + 1
        raise FileError(f"{source}, line {line}: this is not valid YAML ({error.reason}).") from error
    except RecursionError as error:
        raise FileError(f"{source}: this YAML is nested too deeply.") from error


def read_yaml(path: Path) -> dict[str, Any]:
    """Read a YAML file whose top level is a mapping."""
    # OpenCV writes a directive that is not YAML.
    text = re.sub(r"\A%YAML:.*", "", read_text(path))
    # `rostopic echo` ends a message by starting another.
    text = re.sub(r"\n---\s*\Z", "\n", text)
    try:
        document = yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        where = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise FileError(f"{path}{where}: this is not valid YAML ({error.problem}).") from error
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise FileError(f"{path}: this is not valid YAML ({' '.join(str(error).split())}).") from error
    if not isinstance(document, dict):
        found = "nothing" if document is None else f"a {type(document).__name__}"
        raise FileError(f"{path}: expected `key: value` lines, but it holds {found}.")
    return document
