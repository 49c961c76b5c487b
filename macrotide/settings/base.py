"""What every table of macrotide.toml shares."""

from typing import Any

from pydantic import BaseModel, ConfigDict, model_validator

from macrotide.errors import suggest


class Section(BaseModel):
    """A table of settings. An unknown key is an error that suggests the nearest one."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, table: Any) -> Any:
        if isinstance(table, dict):
            known = {field.alias or name for name, field in cls.model_fields.items()}
            for key in table:
                if key not in known:
                    raise ValueError(f"unknown key '{key}'. {suggest(str(key), known)}")
        return table
