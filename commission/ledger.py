"""Every change or attempt, in one SQLite file that several processes share."""

import sqlite3
from collections.abc import Generator
from contextlib import closing, contextmanager

from ..profiles.documents import FilePath
from .errors import StorageError
from .home import home_folder, storing
from .record import Record

LEDGER_FORMAT = 1

_SCHEMA = f"""
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS records (id TEXT PRIMARY KEY, started TEXT NOT NULL, document TEXT NOT NULL);
PRAGMA user_version = {LEDGER_FORMAT};
COMMIT;
"""


class Ledger:
    def __init__(self, home: FilePath | None = None) -> None:
        self.path = home_folder(home) / "ledger.sqlite"

    def put(self, record: Record) -> None:
        """Add the record, or bring it up to date. It is on disk when this returns."""
        with self._connection() as connection, connection:
            row = (record.id, record.started.isoformat(), record.model_dump_json())
            connection.execute("INSERT OR REPLACE INTO records VALUES (?, ?, ?)", row)

    def get(self, record_id: str) -> Record | None:
        with self._connection() as connection:
            row = connection.execute("SELECT document FROM records WHERE id = ?", (record_id,)).fetchone()
        return Record.model_validate_json(row[0]) if row else None

    @contextmanager
    def _connection(self) -> Generator[sqlite3.Connection]:
        with storing("ledger", self.path, sqlite3.Error):
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with closing(sqlite3.connect(self.path, timeout=30)) as connection:
                (version,) = connection.execute("PRAGMA user_version").fetchone()
                if version > LEDGER_FORMAT:
                    raise StorageError(f"{self.path} has format {version}; it needs a newer Axisplate")
                if not version:
                    connection.executescript(_SCHEMA)
                yield connection
