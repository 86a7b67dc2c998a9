"""One run of `failfind plan`: reads its files, plans, and writes what was asked for."""

import gc
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from app.commands.plan_settings import Settings, WrongUsage, config_text, flag
from app.commands.plan_summary import say, summary_lines, with_flags
from app.engine.refusals import Refusal
from app.plans.planner import make_plan
from app.plans.reading.plant import Uploads, read_plant, register_types
from app.plans.writing.export import Format, export, export_warnings
from app.plans.writing.template import types_template
from app.schemas.plans.options import Options
from app.schemas.plans.replies import Plan
from app.tables.cells import MAX_FILE_BYTES
from app.tables.table import Table

_FORMATS: dict[str, Format] = {".xlsx": "xlsx", ".csv": "csv", ".json": "json"}
_READ, _PLANNED = 0.35, 0.7  # about how much of the time has gone when each step ends


def run(settings: Settings) -> bool:
    """Whether some rows have errors."""
    gc.disable()  # the cells hold no cycles, and looking for some takes a fifth of the time
    try:
        if "write_types" in settings.outputs:
            _write_types(settings)
            has_errors = False
        else:
            summary = _write_plan(settings).summary
            has_errors = bool(summary.errors or (summary.history and summary.history.errors))
    except Refusal as refusal:
        raise WrongUsage(_subject(refusal, settings) + with_flags(refusal.detail)) from None
    if path := settings.outputs.get("save_config"):
        _deliver(config_text(settings).encode(), path)
        say([f"Saved the options in {path}, all but the day, the register and the history. Use them with --config."])
    return has_errors


def _write_plan(settings: Settings) -> Plan:
    output, to_import = settings.outputs.get("output"), settings.outputs.get("import_file")
    form = _FORMATS.get(output.suffix.lower()) if output else "csv"
    files = {name: path.name for name, path in settings.tables.items()}
    with _progress() as show:
        plant = read_plant(_uploads(settings), settings.options)
        plan = make_plan(plant, lambda share: show("Planning", _READ + share * (_PLANNED - _READ)))
        show("Writing", _PLANNED)
        header, cells = plant.register.header, plant.register.rows
        content = export(plan, header, cells, form, files) if form else _page(plan, plant.register, settings)
    _deliver(content, output)
    warnings = export_warnings(plan, header, cells, form) if form else []
    if to_import:
        _deliver(export(plan, header, cells, "import"), to_import)
        warnings += export_warnings(plan, header, cells, "import")
    say(summary_lines(plan, settings, warnings))
    return plan


def _page(plan: Plan, register: Table, settings: Settings) -> bytes:
    from app.reports import HTML
    from app.reports.render import render

    request = {"options": settings.options, "header": register.header, "rows": register.rows}
    files = "\n".join(f"{name}: {path.name}" for name, path in settings.tables.items())
    return render("plan", request, plan, HTML, {"Files": files}).encode()


def _write_types(settings: Settings) -> None:
    if settings.register is None:
        raise WrongUsage("--write-types: Name the register whose types it is to list.")
    path, types = settings.outputs["write_types"], register_types(_content(settings.register), settings.options)
    _deliver(types_template(types, as_workbook=path.suffix.lower() == ".xlsx"), path)
    say([f"Device types listed in {path}: {len(types):,}. Fill in their rates and targets, and give it as --types."])


def _uploads(settings: Settings) -> Uploads:
    register, types = (_content(path) if path else None for path in (settings.register, settings.types))
    return Uploads(register, [_content(path) for path in settings.history], types)


def _content(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(MAX_FILE_BYTES + 1)


def _subject(refusal: Refusal, settings: Settings) -> str:
    """The flag or the file that a refusal is about, as the start of a line."""
    match refusal.path:
        case ("history", int(index), *_) if index < len(settings.history):
            return f"{settings.history[index]}: "
        case ("history", *_) if settings.history:
            return f"{', '.join(map(str, settings.history))}: "
        case (str(name), *_) if name in settings.tables:
            return f"{settings.tables[name]}: "
        case (str(name), *_) if name in Options.model_fields:
            return f"{flag(name)}: "
    return ""


@contextmanager
def _progress() -> Iterator[Callable[[str, float], None]]:
    """Gives a function that shows the step and the share done, if there is a terminal to show them on."""
    if not sys.stderr.isatty():
        yield lambda step, share: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TaskProgressColumn, TimeElapsedColumn

    columns = (SpinnerColumn(), "{task.description}", BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        line = bar.add_task("Reading", total=1)
        yield lambda step, share: bar.update(line, description=step, completed=share, refresh=True)


def _deliver(content: bytes, output: Path | None) -> None:
    """An earlier file of that name is replaced only by a whole one."""
    if output is None:
        sys.stdout.buffer.write(content)
        sys.stdout.buffer.flush()
        return
    draft = output.with_name(f".failfind-{os.getpid()}")
    try:
        draft.write_bytes(content)
        draft.replace(output.resolve())
    except OSError as error:
        raise WrongUsage(f"{output}: {error.strerror}.") from None
    finally:
        draft.unlink(missing_ok=True)
