"""The kinds of value that rig keys take."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo

from hil.common.spelling import on_disk


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    def given(self, *keys: str) -> list[str]:
        """Those of `keys` that have a value."""
        return [key for key in keys if getattr(self, key) is not None]


class BadKeyError(ValueError):
    """Raised by a table's own checks, to point the message at one of its keys."""

    def __init__(self, key: str | tuple[str | int, ...], message: str) -> None:
        super().__init__(message)
        self.key = (key,) if isinstance(key, str) else key


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number, not true or false")
    return value


def _lower(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _three(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 3:
        raise ValueError("must be three numbers, [x, y, z]")
    return value


def locate(value: str, info: ValidationInfo) -> str:
    """The absolute path of a file that a rig names, with either kind of slash."""
    if not value.strip() or "\0" in value or len(value) > 4096:
        raise ValueError("must be the path of a file")
    folder: Path = (info.context or {}).get("folder", Path.cwd())
    paths = [folder / on_disk(text) for text in (value, value.replace("\\", "/"))]
    try:
        paths += [Path(value).expanduser()] if value.startswith("~") else []
        return str(next(path for path in paths if path.exists()).resolve())
    except (StopIteration, OSError, RuntimeError):
        pass
    if value[1:3] in (":\\", ":/") and not Path(value).is_absolute():
        raise ValueError(f"{value} is a Windows path; write it relative to the rig file")
    raise ValueError(f"there is no file {paths[1]} (paths are relative to the rig file)")


# No physical input comes near this, and products of a few such numbers cannot overflow.
LARGEST = 1e14

NUMERIC = BeforeValidator(_not_boolean)
LOWER = BeforeValidator(_lower)
Number = Annotated[float, Field(ge=-LARGEST, le=LARGEST), NUMERIC]
Positive = Annotated[float, Field(ge=1e-9, le=LARGEST), NUMERIC]
NonNegative = Annotated[float, Field(ge=0, le=LARGEST), NUMERIC]
Fraction = Annotated[float, Field(ge=0, le=1), NUMERIC]
Count = Annotated[int, Field(ge=0, lt=2**63), NUMERIC]
Name = Annotated[str, LOWER]
Triple = Annotated[tuple[Number, Number, Number], BeforeValidator(_three)]
FilePath = Annotated[str, AfterValidator(locate)]
