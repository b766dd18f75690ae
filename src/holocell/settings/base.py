"""What all settings have in common: frozen, checked, and with readable errors."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo, field_validator

from holocell.errors import InputError


class Settings(BaseModel):
    """A group of settings. Unknown names and non-finite numbers are refused."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _switch_is_no_number(cls, value: Any, info: ValidationInfo) -> Any:
        # YAML reads `yes` and `on` as true, which would pass for 1.
        if isinstance(value, bool) and cls.model_fields[info.field_name or ""].annotation in (int, float):
            raise ValueError("it should be a number, not true or false")
        return value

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
        if fault["type"] == "extra_forbidden":
            cause = "this name is not known. Check its spelling"
        faults.append(f"{where}: {cause}" if where else cause)
    return "; ".join(faults)
