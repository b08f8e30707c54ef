"""Every change or attempt, in one SQLite file that several processes share."""

import sqlite3
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import islice

from pydantic import ValidationError

from ..profiles.documents import FilePath
from .errors import StorageError
from .home import home_folder, storing
from .record import Record

LEDGER_FORMAT = 1

_APPLICATION_ID = int.from_bytes(b"AxPl")
_BUSY_SECONDS = 30
_PAGE = 200

# `document` is the record. The other columns repeat what is searched for.
_SCHEMA = f"""
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS attempts (
    id TEXT NOT NULL PRIMARY KEY,
    started TEXT NOT NULL,
    kind TEXT NOT NULL,
    outcome TEXT NOT NULL,
    user TEXT NOT NULL COLLATE NOCASE,
    station TEXT NOT NULL COLLATE NOCASE,
    drive TEXT NOT NULL,
    serial TEXT COLLATE NOCASE,
    board TEXT,
    name TEXT COLLATE NOCASE,
    document TEXT NOT NULL
);
CREATE INDEX IF NOT EXISTS by_time ON attempts (started, id);
CREATE INDEX IF NOT EXISTS by_serial ON attempts (serial, started, id);
CREATE INDEX IF NOT EXISTS by_board ON attempts (board) WHERE serial IS NULL;
CREATE INDEX IF NOT EXISTS by_name ON attempts (name, started, id);
CREATE INDEX IF NOT EXISTS by_outcome ON attempts (outcome, started, id);
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {LEDGER_FORMAT};
COMMIT;
"""

_CONDITIONS = {
    # Some links cannot read the serial number, but the board code shows that it was the same drive.
    "serial": """rowid IN (
        SELECT rowid FROM attempts WHERE serial = :serial UNION ALL
        SELECT rowid FROM attempts INDEXED BY by_board
        WHERE serial IS NULL AND board IN (SELECT board FROM attempts WHERE serial = :serial))""",
    "name": "name = :name",
    "drive": "drive = :drive",
    "kind": "kind = :kind",
    "outcome": "outcome = :outcome",
    "user": "user = :user",
    "station": "station = :station",
    "parameter": """EXISTS (
        SELECT 1 FROM json_each(document, '$.changes') WHERE json_extract(value, '$.idn') = :parameter)""",
    "since": "started >= :since",
    "until": "started < :until",
    "last_id": "(started, id) < (:last_started, :last_id)",
}


@dataclass(frozen=True, kw_only=True)
class Search:
    """Which records to find: those that meet every condition that is set."""

    serial: str | None = None
    name: str | None = None
    """Of the profile."""
    drive: str | None = None
    kind: str | None = None
    outcome: str | None = None
    user: str | None = None
    station: str | None = None
    parameter: str | None = None
    """An IDN among the changes, written like `S-0-0091`."""
    since: datetime | None = None
    until: datetime | None = None
    """The first moment that is left out."""


class Ledger:
    """Each call opens the file anew, so one object serves any thread. Reading never creates the file."""

    def __init__(self, home: FilePath | None = None) -> None:
        self.path = home_folder(home) / "ledger.sqlite"

    def put(self, *records: Record) -> None:
        """Add the records, or bring them up to date. They are on disk when this returns."""
        rows = [_row(record) for record in records]
        with self._connection(create=True) as connection:
            assert connection
            # Without EXTRA, a power cut just after the commit could still undo it.
            connection.execute("PRAGMA synchronous = EXTRA")
            connection.execute("BEGIN IMMEDIATE")
            connection.executemany(f"INSERT OR REPLACE INTO attempts VALUES ({', '.join('?' * 11)})", rows)
            connection.execute("COMMIT")

    def get(self, record_id: str) -> Record | None:
        rows = self._select("WHERE id = :id", {"id": _storable(record_id)})
        return self._record(rows[0]) if rows else None

    def latest(self, count: int = 1, search: Search | None = None) -> list[Record]:
        """The newest records, newest first."""
        return list(islice(self._pages(search or Search(), min(count, _PAGE)), count))

    def find(self, search: Search | None = None) -> Iterator[Record]:
        """Every record that is asked for, newest first. A slow reader holds up no writer."""
        return self._pages(search or Search(), _PAGE)

    def _pages(self, search: Search, size: int) -> Iterator[Record]:
        values = {
            key: _moment(value) if isinstance(value, datetime) else _storable(value)
            for key, value in vars(search).items()
            if value is not None
        }
        while True:
            where = " AND ".join(text for key, text in _CONDITIONS.items() if key in values) or "1"
            rows = self._select(f"WHERE {where} ORDER BY started DESC, id DESC LIMIT {size:d}", values)
            yield from map(self._record, rows)
            if len(rows) < size:
                return
            values["last_id"], values["last_started"], _ = rows[-1]

    def _select(self, clauses: str, values: dict[str, str]) -> list[Sequence[str]]:
        with self._connection(create=False) as connection:
            query = f"SELECT id, started, document FROM attempts {clauses}"
            return connection.execute(query, values).fetchall() if connection else []

    def _record(self, row: Sequence[str]) -> Record:
        try:
            return Record.model_validate_json(row[2])
        except ValidationError:
            raise StorageError(
                f"{self.path}: record {row[0]} is damaged or from a newer Axisplate; read it with that version"
            ) from None

    @contextmanager
    def _connection(self, *, create: bool) -> Generator[sqlite3.Connection | None]:
        """None if there is no ledger yet."""
        with storing("ledger", self.path, sqlite3.Error):
            if create:
                self.path.parent.mkdir(parents=True, exist_ok=True)
            elif not self.path.exists():
                yield None
                return
            with closing(sqlite3.connect(self.path, _BUSY_SECONDS, isolation_level=None)) as connection:
                query = "SELECT * FROM pragma_user_version, pragma_application_id"
                version, application = connection.execute(query).fetchone()
                if version > LEDGER_FORMAT:
                    raise StorageError(f"{self.path} has format {version}; it needs a newer Axisplate")
                if create and not application:
                    connection.executescript(_SCHEMA)
                yield connection if create or application else None


def _row(record: Record) -> tuple[str | None, ...]:
    return (
        record.id,
        _moment(record.started),
        record.kind,
        record.outcome,
        record.user,
        record.station,
        record.drive,
        record.identity.serial,
        record.identity.board,
        (record.profile or {}).get("name"),
        record.model_dump_json(),
    )


def _moment(time: datetime) -> str:
    """Of fixed length and in UTC, so that it sorts as text."""
    return time.astimezone(UTC).isoformat(timespec="microseconds")


def _storable(text: str) -> str:
    """A command line can hold bytes that are no text."""
    return text.encode(errors="replace").decode()
