"""The CSS cascade: attributes, then style sheets, then `style`, then whatever is `!important`."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

_SIMPLE = re.compile(
    r"""([.#]?)((?:[\w-]|\\.)+)|\*|\[\s*([\w-]+)\s*(?:=\s*["']?([^\]"']*)["']?\s*)?\]|:(root|first-child)"""
)
_NEVER = re.compile(r":(hover|active|focus|target|visited)")
_DECIDING = ("display", "visibility", "opacity", "fill", "stroke", "transform")
_IMPORTANT = re.compile(r"!\s*important\s*$", re.IGNORECASE)

Declarations = tuple[dict[str, str], dict[str, str]]  # The normal ones, and the important ones.


class _Rule(NamedTuple):
    rank: tuple[int, int, int, int]
    steps: list[tuple[str, list[re.Match[str]]]]  # A combinator, and the tests on the element after it.
    declarations: Declarations


class Styles:
    """A document's style sheets."""

    def __init__(self, root: Element, warn: Callable[[str], None]) -> None:
        self._rules: defaultdict[str, list[_Rule]] = defaultdict(list)
        self._known: dict[Element, dict[str, str]] = {}
        sheets = [
            re.sub("<!--|-->", " ", "".join(sheet.itertext()))
            for sheet in root.iter("style")
            if _is_for_screen(sheet.get("media", "all"))
        ]
        self._parents = {child: parent for parent in root.iter() for child in parent} if sheets else {}
        for order, (selectors, block) in enumerate(_rules("\n".join(sheets), warn)):
            declarations = _declarations(block)
            for selector in selectors.split(","):
                is_read = _NEVER.search(selector) or self._add(selector.strip(), order, declarations)
                if not is_read and any(name in part for part in declarations for name in _DECIDING):
                    warn(f"the CSS selector {selector.strip()[:60]!r} is not understood, and is left out")

    def of(self, element: Element) -> dict[str, str]:
        """Return the element's attributes with its declared properties over them. Nothing is inherited."""
        if not self._rules and "style" not in element.attrib:
            return element.attrib
        if element not in self._known:
            keys = ["*", element.tag, f"#{element.get('id')}"]
            keys += [f".{name}" for name in element.get("class", "").split()]
            rules = [rule for key in keys for rule in self._rules.get(key, ())]
            rules = [rule for rule in rules if self._selects(rule, len(rule.steps) - 1, element, set())]
            blocks = [rule.declarations for rule in sorted(rules, key=lambda rule: rule.rank)]
            blocks.append(_declarations(element.get("style", "")))
            values = self._known[element] = dict(element.attrib)
            for importance in (0, 1):
                for block in blocks:
                    values.update(block[importance])
        return self._known[element]

    def _add(self, selector: str, order: int, declarations: Declarations) -> bool:
        steps, combinator = [], " "
        for word in re.findall(r">|(?:\[[^\]]*\]|[^\s>])+", selector):
            if word == ">":
                combinator = word
                continue
            tests = list(_SIMPLE.finditer(word))
            if "".join(test[0] for test in tests) != word:
                return False
            steps.append((combinator, tests))
            combinator = " "
        if not 0 < len(steps) <= 32:
            return False
        kinds = [test[1] if test[2] else "." for _, tests in steps for test in tests if test[0] != "*"]
        key = next((test[0].replace("\\", "") for test in reversed(steps[-1][1]) if test[2]), "*")
        rank = kinds.count("#"), kinds.count("."), kinds.count(""), order
        self._rules[key].append(_Rule(rank, steps, declarations))
        return True

    def _selects(self, rule: _Rule, step: int, element: Element, failed: set[tuple[int, Element]]) -> bool:
        combinator, tests = rule.steps[step]
        if (step, element) in failed or not all(self._passes(test, element) for test in tests):
            return False
        if step == 0:
            return True
        ancestor = self._parents.get(element)
        while ancestor is not None:
            if self._selects(rule, step - 1, ancestor, failed):
                return True
            ancestor = None if combinator == ">" else self._parents.get(ancestor)
        failed.add((step, element))
        return False

    def _passes(self, test: re.Match[str], element: Element) -> bool:
        kind, name, attribute, value, place = test.groups()
        if name:
            names = {"": [element.tag], "#": [element.get("id")], ".": element.get("class", "").split()}
            return name.replace("\\", "") in names[kind]  # type: ignore[operator]
        if attribute:
            return attribute in element.attrib and value in (None, element.get(attribute))
        if place:
            parent = self._parents.get(element)
            return parent is None or (place == "first-child" and parent[0] is element)
        return True


def _rules(sheet: str, warn: Callable[[str], None]) -> Iterator[tuple[str, str]]:
    """Yield each rule's selectors and block, outside at-rules and within those for any screen."""
    opened: list[tuple[str, bool]] = []
    text = ""
    for token in re.findall(r"[{}]|[^{}]+", _uncommented(sheet)):
        if token == "{":
            head = text.rpartition(";")[2].strip()
            applies = not opened or opened[-1][1]
            if head.startswith("@"):
                applies = applies and head.startswith("@media") and _is_for_screen(head[6:])
            opened.append((head, applies))
        elif token == "}" and opened:
            head, applies = opened.pop()
            if applies and not head.startswith("@"):
                yield head, text
        elif "@import" in token:
            warn("an imported style sheet is not read")
        text = "" if token in "{}" else token


def _is_for_screen(media: str) -> bool:
    return any(medium.strip().lower() in ("", "all", "screen") for medium in media.split(","))


def _uncommented(css: str) -> str:
    return re.sub(r"(?s)/\*.*?(\*/|\Z)", " ", css)


def _declarations(block: str) -> Declarations:
    found: Declarations = {}, {}
    for declaration in _uncommented(block).split(";"):
        name, _, value = declaration.partition(":")
        value, is_important = _IMPORTANT.subn("", value)
        if value.strip():
            found[is_important][name.strip().lower()] = value.strip()
    return found
