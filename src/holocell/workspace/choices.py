"""What the user has chosen for a cell, which no new scan may put back to an older value."""

import json
from typing import Any, Self

from pydantic import Field, field_validator

from holocell.settings.base import Settings
from holocell.settings.cell import CellSettings

LinkPairs = tuple[tuple[str, str], ...]


class Choices(Settings):
    """The part of cell.yaml that a launch or a command can also give."""

    settings: CellSettings = Field(default_factory=CellSettings, description="Every group.")
    disabled_pairs: LinkPairs = Field(default=(), description="The links that may touch each other.")

    @field_validator("disabled_pairs")
    @classmethod
    def _in_order(cls, pairs: LinkPairs) -> LinkPairs:
        return tuple(sorted({(min(pair), max(pair)) for pair in pairs}))

    @classmethod
    def from_json(cls, text: str) -> Self:
        """Read what `model_dump_json` wrote."""
        return cls.checked(json.loads(text))

    def with_changes(self, before: "Choices", after: "Choices") -> Self:
        """Return these choices, with each single value that changed from `before` to `after`."""
        values = _merged(self.model_dump(), before.model_dump(), after.model_dump())
        return self.checked(values, "the settings given, with those saved in the cell since")


def _merged(ours: Any, before: Any, after: Any) -> Any:
    if before == after:
        return ours
    if all(isinstance(each, dict) and each.keys() == ours.keys() for each in (ours, before, after)):
        return {key: _merged(value, before[key], after[key]) for key, value in ours.items()}
    return after
