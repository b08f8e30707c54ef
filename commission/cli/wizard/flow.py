"""The order of the wizard's steps, the way back through them, and how a run ends."""

from collections.abc import Awaitable, Callable
from contextlib import AsyncExitStack
from typing import TypeAlias

from ....profiles.errors import AxisplateError
from ...errors import RecoveryNeededError
from ...exit_codes import ExitCode, exit_code_of
from ...record import Record
from .changing import change_drive, offer_recovery
from .connecting import Connection, choose_drive, open_drive
from .dialogue import Dialogue, Leave, StepBack
from .entry import Entry
from .keeping import Keepsakes
from .sources import choose_source

_Step: TypeAlias = Callable[[], Awaitable["_Step | None"]]


class Wizard:
    """Each step gives the next. However `run` ends, the attributes tell what has happened."""

    _connection: Connection

    def __init__(self, talk: Dialogue, files: Keepsakes, url: str | None = None) -> None:
        self.talk, self.files, self.entry = talk, files, Entry(talk)
        self.push: Record | None = None
        self.test: Record | None = None
        self.failure: AxisplateError | None = None
        """The last one, unless a later attempt got past it."""
        self._url = url
        self._links = AsyncExitStack()
        self._fields: tuple[str, ...] = ()
        self._position = 0

    @property
    def is_verified(self) -> bool:
        return bool(self.push and self.push.ok)

    @property
    def exit_code(self) -> ExitCode:
        outcomes = [record.outcome for record in (self.push, self.test) if record]
        if "needs-recovery" in outcomes or isinstance(self.failure, RecoveryNeededError):
            return ExitCode.RECOVER
        if self.is_verified:
            troubled = self.failure or (self.test and not self.test.ok and self.test.outcome != "declined")
            return ExitCode.CHECK_FAILED if troubled else ExitCode.DONE
        if "rolled-back" in outcomes:
            return ExitCode.UNCHANGED
        return exit_code_of(self.failure) if self.failure else ExitCode.BAD_INPUT

    async def run(self) -> None:
        self.talk.say("wizard.welcome")
        async with self._links:
            try:
                step: _Step | None = self._connect
                while step := await step():
                    pass
            except Leave:
                pass
            except AxisplateError as error:
                self._fail(error, ending=True)
            finally:
                self._save()

    def _save(self) -> None:
        if not (self.push and self.is_verified):
            return
        try:
            self.files.save(self.entry.draft.profile(), self.push)
        except AxisplateError as error:
            self._fail(error, ending=True)
        else:
            self.entry.draft.discard()
            self.entry.is_saved = False

    def _fail(self, error: AxisplateError, *, ending: bool = False) -> None:
        """Piped answers were written for another course of events, so there a failure is the end."""
        final = isinstance(error, Leave | RecoveryNeededError) or not self.talk.attended
        if final and not ending:
            raise error
        self.failure = error
        self.talk.error(error)

    async def _connect(self) -> _Step:
        await self._links.aclose()
        self.talk.heading(1, "drive.title")
        url, self._url = self._url, None
        try:
            connection = await open_drive(self.talk, url or await choose_drive(self.talk), self._links)
            self._connection = await offer_recovery(self.talk, connection)
        except StepBack:
            return self._connect
        except AxisplateError as error:
            self._fail(error)
            return self._connect
        self.failure = None
        return self._choose_source

    async def _choose_source(self) -> _Step:
        self.talk.heading(2, "source.title")
        try:
            start = await choose_source(self.talk, self._connection.drive.identity, self.entry.draft)
        except StepBack:
            return self._connect
        self._fields, self._position = start.fields, start.position
        if not start.fields:
            # A file needs no draft until something in it is changed.
            self.entry.draft, self.entry.is_saved = start.draft, False
        elif start.draft is not self.entry.draft:
            self.entry.keep(start.draft)
        return self._enter

    async def _enter(self) -> _Step:
        if self._position < 0:
            return self._choose_source
        try:
            if self._position == len(self._fields):
                await self.entry.review(self._connection)
                return self._change
            await self.entry.ask(self._fields[self._position], self._connection)
            self._position += 1
        except StepBack:
            self._position -= 1
        return self._enter

    async def _change(self) -> _Step:
        def watch(record: Record) -> None:
            self.push = record

        profile = self.entry.draft.profile()
        self.files.name_after(profile)
        try:
            record = await change_drive(self.talk, self._connection, profile, self.files, watch)
        except StepBack:
            return self._enter
        except AxisplateError as error:
            self._fail(error)
            return self._after_failure
        self.failure = None
        self.talk.say("plan.verified" if record.changes else "plan.unchanged", count=len(record.changes))
        self._save()
        return self._test_run

    async def _after_failure(self) -> _Step:
        steps = {"again": self._change, "values": self._enter, "drive": self._connect}
        try:
            chosen = await self.talk.choose("failed", [self.talk.text(f"failed.{key}") for key in steps], 0)
        except StepBack:
            return self._enter
        return list(steps.values())[chosen]

    async def _test_run(self) -> _Step | None:
        return None
