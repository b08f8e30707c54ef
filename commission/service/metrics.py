"""Counters in the text format of Prometheus. Every label comes from a fixed set, never from a request."""

from collections import Counter
from collections.abc import Iterator, Mapping

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_BUCKETS = (1, 2, 5, 10, 20, 60, 120, 300)


class Metrics:
    def __init__(self) -> None:
        self._requests = Counter[str]()
        self._jobs = Counter[str]()
        self._durations = dict.fromkeys(_BUCKETS, 0)
        self._seconds = 0.0

    def count_request(self, route: str, status: int) -> None:
        self._requests[f'{{route="{route}",status="{status:d}"}}'] += 1

    def count_job(self, kind: str, outcome: str, seconds: float) -> None:
        self._jobs[f'{{kind="{kind}",outcome="{outcome}"}}'] += 1
        self._seconds += seconds
        for bound in _BUCKETS:
            self._durations[bound] += seconds <= bound

    def text(self, *, drives: int, active_jobs: int, needing_recovery: int) -> str:
        durations = {
            **{f'_bucket{{le="{bound}"}}': count for bound, count in self._durations.items()},
            '_bucket{le="+Inf"}': self._jobs.total(),
            "_sum": round(self._seconds, 3),
            "_count": self._jobs.total(),
        }
        lines = (
            *_family("http_requests_total", "counter", "Requests that were answered.", self._requests),
            *_family("jobs_total", "counter", "Jobs that have ended.", self._jobs),
            *_family("job_duration_seconds", "histogram", "From a job's admission to its end.", durations),
            *_family("jobs_active", "gauge", "Jobs that are queued or running.", {"": active_jobs}),
            *_family("drives", "gauge", "Drives in the inventory.", {"": drives}),
            *_family(
                "drives_needing_recovery", "gauge", "Drives that may be half changed.", {"": needing_recovery}
            ),
        )
        return "".join(f"{line}\n" for line in lines)


def _family(name: str, kind: str, meaning: str, samples: Mapping[str, float]) -> Iterator[str]:
    yield f"# HELP axisplate_{name} {meaning}"
    yield f"# TYPE axisplate_{name} {kind}"
    yield from (f"axisplate_{name}{labels} {value}" for labels, value in samples.items())
