"""Refusals that have an HTTP status of their own."""

from http import HTTPStatus

from ...profiles.errors import AxisplateError


class RequestError(AxisplateError):
    def __init__(self, status: HTTPStatus, message: str, *, job: str | None = None) -> None:
        super().__init__(message)
        self.status, self.job = status, job
