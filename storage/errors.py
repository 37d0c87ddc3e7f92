"""What can go wrong with a database. Each text is fit for a user and holds no password."""


class StorageError(Exception):
    """The database cannot be used as it is configured."""


class DatabaseUnavailableError(StorageError):
    """Down, locked, full or out of reach. The same call may succeed later."""


class EncodingError(StorageError):
    """The database's encoding lacks a letter of some text."""


class SchemaError(StorageError):
    """The tables are missing, or belong to another release or program."""


class DatabaseInUseError(StorageError):
    """Another daemon runs on this SQLite file."""
