"""What `failfind plan` was asked for, by its flags and its saved configuration. All is checked before any work."""

import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_origin

import tomli_w
from pydantic import ValidationError

from app.schemas.common.models import nearest_name
from app.schemas.plans.options import Options
from app.tables.cells import UnreadableTable, quoted
from app.tables.delimited import decode

# The endings of the file that each flag writes. A configuration may have any.
_ENDINGS = {
    "output": (".xlsx", ".csv", ".json", ".html"),
    "import_file": (".csv",),
    "write_types": (".csv", ".xlsx"),
    "save_config": (),
}
_LISTS = {name for name, field in Options.model_fields.items() if get_origin(field.annotation) is list}
_BY_FIELD = ("default", "column", "history_column")  # lists of FIELD:TEXT, which hold a field once
_CHOICES = ("preset", "time_unit", "date_order", "decimal_mark")  # which may be typed in any case
_MAX_CONFIG_BYTES = 2**20
_CONFIG_TITLE = "# Options for `failfind plan --config`. Each is named as its flag is.\n"


class WrongUsage(Exception):
    """Each argument is a line that names a flag or a file, and what is wrong with it."""


@dataclass(frozen=True)
class Settings:
    """`outputs` has the file of each flag that writes one."""

    options: Options
    register: Path | None
    history: Sequence[Path]
    types: Path | None
    outputs: Mapping[str, Path]

    @property
    def tables(self) -> dict[str, Path]:
        """Each file to read, by the name that a plan gives its table."""
        is_alone = len(self.history) == 1
        histories = {"history" if is_alone else f"history {at}": path for at, path in enumerate(self.history, 1)}
        named = {"register": self.register, **histories, "types": self.types}
        return {name: path for name, path in named.items() if path}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def settings_of(flags: Mapping[str, Any]) -> Settings:
    """`flags` has a list of values for each flag that takes any."""
    given = {name: _single(name, values) for name, values in flags.items() if values}
    if "register" not in given and "history" not in given:
        raise WrongUsage("Name a register, as in: failfind plan register.xlsx -o plan.xlsx. --help says more.")
    paths = {name: Path(given[name]) for name in ("register", "types", "config", *_ENDINGS) if name in given}
    config = paths.get("config")
    saved = _read_config(config) if config else {}
    settings = Settings(
        options=_options(given, saved, config),
        register=paths.get("register"),
        history=[Path(name) for name in given.get("history", ())],
        types=paths.get("types") or (_saved_types(saved, config) if config else None),
        outputs={name: paths[name] for name in _ENDINGS if name in paths},
    )
    _check_outputs(settings)
    return settings


def config_text(settings: Settings) -> str:
    """The options that were stated. The day is left out, so that a later run does not plan for this one's.

    The table of types is a standing file, and a run without it would lose its limits, so its path is kept.
    """
    stated = settings.options.model_dump(exclude_unset=True, exclude={"as_of"})
    if settings.types:
        folder = settings.outputs["save_config"].resolve().parent
        path = settings.types.resolve()
        stated["types"] = (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()
    return _CONFIG_TITLE + tomli_w.dumps(stated)


def _single(name: str, values: Any) -> Any:
    """The one value of a flag that cannot add up."""
    if name in (*_LISTS, "history") or not isinstance(values, list | tuple):
        return values
    if len(values) > 1:
        shown = ", ".join(quoted(str(value)) for value in values)
        raise WrongUsage(f"{flag(name)}: It is given {len(values)} times ({shown}), and takes one value. Keep one.")
    return values[0]


def _read_config(path: Path) -> dict[str, Any]:
    if path.stat().st_size > _MAX_CONFIG_BYTES:
        raise WrongUsage(f"--config: {path} is too large to be a configuration.")
    try:
        text, _ = decode(path.read_bytes(), None)
        entries = tomllib.loads(text.replace("\N{NO-BREAK SPACE}", " "))
    except (tomllib.TOMLDecodeError, UnreadableTable, RecursionError) as error:
        advice = 'Write each option like preset = "maximo", in straight quotes.'
        raise WrongUsage(f"--config: {path} is not TOML: {str(error).rstrip('.')}. {advice}") from None
    if not text.strip():
        raise WrongUsage(f"--config: {path} is empty.")
    saved: dict[str, Any] = {}
    for key, value in entries.items():
        name = key.strip().lower().replace("-", "_")
        if name in ("register", "history", *_ENDINGS):
            raise WrongUsage(f"{path}: {key}: This file changes from run to run, so name it on the command line.")
        if name not in (known := [*Options.model_fields, "types"]):
            raise WrongUsage(f"{path}: There is no option {quoted(key)}. {nearest_name(name, known)}")
        if name in saved:
            raise WrongUsage(f"{path}: {name} is given twice. Keep one.")
        saved[name] = [value] if name in _LISTS and not isinstance(value, list) else value
    return saved


def _saved_types(saved: Mapping[str, Any], config: Path) -> Path | None:
    if "types" not in saved:
        return None
    path = config.parent / str(saved["types"])
    if not path.is_file():
        raise WrongUsage(f"{config}: types: There is no file {path}. Correct it there, or give --types.")
    return path


def _options(given: Mapping[str, Any], saved: Mapping[str, Any], config: Path | None) -> Options:
    """A flag replaces a saved value, and adds to a saved list."""
    flags, kept = ({name: each[name] for name in Options.model_fields if name in each} for each in (given, saved))
    _validated(kept, config)
    for name in _LISTS & flags.keys():
        flags[name] = _joined(name, kept.get(name, []), flags[name])
    return _validated(kept | flags)


def _joined(name: str, saved: list[str], added: Sequence[str]) -> list[str]:
    def subject(entry: str) -> str:
        return re.split("[:=]", entry)[0] if name in _BY_FIELD else entry

    replaced = set(map(subject, added))
    return [*(entry for entry in saved if subject(entry) not in replaced), *added]


def _validated(values: Mapping[str, Any], config: Path | None = None) -> Options:
    """Every fault is reported at once, under its flag, or its key if the values are those of `config`."""
    words = {name: value.lower() for name, value in values.items() if name in _CHOICES and isinstance(value, str)}
    try:
        return Options.model_validate({**values, **words})
    except ValidationError as error:
        faults = [(str(fault["loc"][0]), fault["msg"].removeprefix("Value error, ")) for fault in error.errors()]
        places = {name: f"{config}: {name}" if config else flag(name) for name, _ in faults}
        raise WrongUsage(*(f"{places[name]}: {cause.rstrip('.')}." for name, cause in faults)) from None


def _check_outputs(settings: Settings) -> None:
    outputs = settings.outputs
    if "import_file" in outputs and not settings.options.preset:
        raise WrongUsage("--import-file: An import file is for one system. Name it with --preset.")
    if "write_types" in outputs and {"output", "import_file"} & outputs.keys():
        raise WrongUsage("--write-types: It makes no plan. Fill in its file, and then plan with --types.")
    for name, path in outputs.items():
        if fault := _output_fault(name, path, settings):
            raise WrongUsage(f"{flag(name)}: {fault}")


def _output_fault(name: str, path: Path, settings: Settings) -> str | None:
    if _ENDINGS[name] and path.suffix.lower() not in _ENDINGS[name]:
        return f"The name must end in {', '.join(_ENDINGS[name])}."
    if path.exists() and any(map(path.samefile, settings.tables.values())):
        return f"{path} is an input, and would be lost. Choose another name."
    if path.exists() and name == "write_types":
        return f"{path} exists, and what was filled in would be lost. Choose another name."
    if [other.resolve() for other in settings.outputs.values()].count(path.resolve()) > 1:
        return f"{path} is named for two outputs. Choose another name."
    if not os.access(path.parent, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
        return f"Cannot write to {path}."
    return None
