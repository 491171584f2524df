"""An experiment on disk: a CSV file that only grows, and its settings in a JSON file beside it."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tilerules.base import limits
from tilerules.base.errors import InputError, blaming
from tilerules.experiments.design import NEWEST_VERSION, VERSION, Batch, Design
from tilerules.experiments.lock import exclusive, remove_lock_file
from tilerules.experiments.rows import Rows
from tilerules.experiments.table_text import batch_text, header_text, read_rows
from tilerules.files.atomic import atomic_writer, write_error, write_text
from tilerules.files.headers import check_format, check_same_settings, make_header
from tilerules.files.patterns import suffix_of
from tilerules.files.text import decode, read_bytes, read_text
from tilerules.running.plan import stored_version

_FORMAT = "tilerules-experiment"


def settings_path(table: Path) -> Path:
    return table.with_name(f"{table.name}.json")


def is_begun(table: Path) -> bool:
    return table.exists() and table.stat().st_size > 0


def read_design(table: Path) -> Design:
    path = settings_path(table)
    if not path.exists():
        cause = f"it has no {path.name} beside it, so it is no experiment's; name another file"
        raise InputError(
            cause if table.exists() else "no such file; check the path", source=str(table)
        )
    text = read_text(path, limits.PATTERN_FILE_BYTES)
    try:
        header: Any = json.loads(text)
        settings = check_format(header, _FORMAT, NEWEST_VERSION, path)
        return Design.from_data(settings, header["execution"], header["version"])
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        if isinstance(error, InputError) and error.source:
            raise
        cause = f"the settings are damaged ({error}); restore the file, or name a new one"
        raise InputError(cause, source=str(path)) from None


def read_table(table: Path, design: Design) -> Rows:
    rows = Rows(design)
    data = read_bytes(table, limits.PATTERN_FILE_BYTES)
    with blaming(table):
        # As we write it, a file can end in a torn line, or after a power cut in zeros.
        if b"row,size,".startswith(data[:9].rstrip(b"\0")) and b"\r" not in data[:4096]:
            data = data[: data.rfind(b"\n") + 1]
        read_rows(decode(data), rows)
    return rows


@contextmanager
def opened(table: Path, design: Design) -> Iterator[tuple[Rows, Callable[[Batch], None]]]:
    """The rows that the file already has, and a function that appends a batch of further ones."""
    suffix_of(table, [".csv"])
    # Once before the lock too, so that a refusal leaves no lock file behind.
    _begun_design(table, design)
    with exclusive(table):
        if saved := _begun_design(table, design):
            rows = read_table(table, saved)
        else:
            rows = Rows(design)
            _write_design(table, design)
        if rows.done < design.total:
            # Afresh, without any torn batch and however the file was saved in the meantime.
            with atomic_writer(table) as stream:
                stream.write(header_text(rows).encode())
                stream.writelines(batch_text(rows, b).encode() for b in rows.finished_batches())
        yield rows, lambda batch: _append(table, batch_text(rows, batch).encode())
    if rows.done == design.total:
        remove_lock_file(table)


def _begun_design(table: Path, design: Design) -> Design | None:
    """The design as it was saved, if the table is begun. Refuses the files of other work."""
    if is_begun(table):
        saved, problem = read_design(table), design.arms[0].plan.problem
        check_same_settings(
            saved.settings_to_compare(problem), design.settings_to_compare(problem), table
        )
        return saved
    if settings_path(table).exists():
        # Only an earlier experiment's settings may be replaced.
        read_design(table)
    return None


def _write_design(table: Path, design: Design) -> None:
    settings = design.settings()
    version = max(VERSION, *map(stored_version, settings["groups"]))
    header = make_header(_FORMAT, version, settings) | {"execution": design.execution()}
    write_text(settings_path(table), json.dumps(header, indent=2) + "\n")


def _append(table: Path, data: bytes) -> None:
    try:
        with table.open("ab") as stream:
            stream.write(data)
    except OSError as error:
        cause = f"{write_error(table, error).message}; the same command then carries on"
        raise InputError(cause, source=str(table)) from None
