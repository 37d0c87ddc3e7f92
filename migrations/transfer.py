"""Backups as files. A backup of any earlier release is upgraded on its way back in."""

import os
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlalchemy import URL

from migrations.schema import open_database, upgrade_schema, version
from storage.backup import copy_file, copy_rows
from storage.database import Database
from storage.errors import SchemaError

_SQLITE_HEADER = b"SQLite format 3\0"


def back_up(url: str, path: Path) -> None:
    """Take one snapshot while daemons go on. `path` appears only once it is complete."""
    with Database(url) as source, TemporaryDirectory(dir=path.parent, prefix=".backup") as folder:
        if version(source) is None:
            raise SchemaError(f"the database {source.name} holds no Taktline data yet")
        unfinished = Path(folder, "backup.db")
        with _file_database(unfinished) as target:
            if source.file:
                copy_file(source, target)
            else:
                upgrade_schema(target)
                with open_database(url) as current:
                    copy_rows(current, target)
            with target.connect() as connection:
                # Without a write-ahead log it is a single file, readable on read-only media.
                connection.exec_driver_sql("PRAGMA journal_mode = DELETE")
        unfinished.chmod(0o600)
        unfinished.replace(path)
        _sync(path.parent)


def restore(path: Path, url: str) -> None:
    """Fill an empty database of either kind. The backup itself is only read."""
    with path.open("rb") as file:
        if file.read(len(_SQLITE_HEADER)) != _SQLITE_HEADER:
            raise SchemaError(f"{path} is not a Taktline backup")
    if path.with_name(path.name + "-wal").exists():
        raise SchemaError(f"{path} is a database in use; make a backup with `taktline db backup`")
    with TemporaryDirectory() as folder:
        copy = shutil.copyfile(path, Path(folder, "backup.db"))
        with _file_database(copy) as source:
            source.name = str(path)
            if version(source) is None:
                raise SchemaError(f"{path} is not a Taktline backup")
            upgrade_schema(source)
            with open_database(url, upgrade=True, exclusive=True) as target:
                copy_rows(source, target)


def _file_database(path: Path) -> Database:
    return Database(URL.create("sqlite", database=str(path)))


def _sync(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
