"""What all settings have in common: frozen, checked, and with readable errors."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from holocell.errors import InputError


class Settings(BaseModel):
    """A group of settings. Unknown names and non-finite numbers are refused."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @classmethod
    def checked(cls, values: Mapping[str, Any], source: str = "settings") -> Self:
        """Build from untrusted `values`; an error names `source` and the setting at fault."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise InputError(f"{source}: {describe(error)}") from error


def describe(error: ValidationError) -> str:
    """Put a pydantic error on one line."""
    faults = []
    for fault in error.errors():
        where = ".".join(str(part) for part in fault["loc"])
        cause = fault["msg"].removeprefix("Value error, ")
        faults.append(f"{where}: {cause}" if where else cause)
    return "; ".join(faults)
