"""What sizing found, as a profile, as findings and as JSON data."""

from collections.abc import Iterator, Mapping, Sequence
from math import ceil
from typing import Any

from ..errors import InputError
from ..findings import Finding
from ..nameplate import Profile
from .checks import Assessment, Check, default_excess_travel
from .configuration import doubts, tidy

_REMEDIES = {
    "stopping distance": "raise application.excess_travel",
    "holding brake": "a vertical axis needs a brake that holds its weight",
    "duty": "lengthen the pauses",
    "power": "lengthen the pauses",
    "side load without a guide": "a cylinder needs an outer guide for it",
}


class Sizing:
    """The axis that fits best or, if none fits, the one that comes closest."""

    def __init__(
        self, best: Assessment, ranking: Sequence[Assessment], *, tried: int, binding: Check | None
    ) -> None:
        self._best = best
        self._ranking = ranking
        self.tried = tried
        """How many configurations were assessed: 1 if the application left nothing open."""
        self.binding = binding
        """If nothing fits, the limit that stands in the way."""

    @property
    def ok(self) -> bool:
        return self.binding is None

    @property
    def description(self) -> str:
        return str(self._best.configuration)

    @property
    def checks(self) -> Sequence[Check]:
        return self._best.checks

    @property
    def figures(self) -> Mapping[str, float | None]:
        return self._best.figures

    @property
    def estimates(self) -> tuple[str, ...]:
        """The nameplate fields that the catalogue does not give."""
        return self._best.limits.estimates

    @property
    def verdict(self) -> str:
        if not (check := self.binding):
            return f"{self.description} fits"
        amounts = f"{check.value:.4g} {check.unit}".strip(), f"{check.limit:.4g} {check.unit}".strip()
        remedy = f"; {_REMEDIES[check.name]}" if check.name in _REMEDIES else ""
        if check.estimate:
            remedy += "; this rests on an estimate, which the plate's value under [nameplate] replaces"
        start = "the axis does not fit" if self.tried == 1 else f"none of {self.tried} configurations fits"
        return f"{start}. The binding limit is {check.name}: {' against '.join(amounts)}{remedy}"

    def profile(self, *, expect_motor: bool = False) -> Profile:
        """The profile to push. With `expect_motor`, a drive with another motor will refuse it."""
        if not self.ok:
            raise InputError(f"there is no profile, because {self.verdict}")
        best, demand = self._best, self._best.demand
        margin: object = demand.excess_travel
        usual = default_excess_travel(best.axis) if demand.excess_travel is None else demand.excess_travel
        stop, room = (best.figures[key] or 0 for key in ("stopping_distance", "excess_travel"))
        if stop > usual:
            # The axis is longer than the stroke needs, and a stop needs some of that.
            margin = min(ceil(stop), room)
        return best.configuration.profile(
            best.limits,
            best.application.nameplate,
            name=best.application.name,
            installation={"orientation": demand.orientation, "mass": demand.mass, "margin": margin},
            expect={"motor": best.motor.name if expect_motor else None},
        )

    @property
    def findings(self) -> list[Finding]:
        best = self._best
        doubted = doubts(self.profile()) if self.ok else []
        return [
            *doubted,
            *best.configuration.findings(best.limits, best.application.nameplate),
            *self._gaps(),
        ]

    def document(self) -> dict[str, Any]:
        """As JSON data. A figure that is endless or unknown is null."""
        best = self._best
        return {
            "ok": self.ok,
            "verdict": self.verdict,
            "binding": self.binding and _check_document(self.binding),
            "axis": best.configuration.document(),
            "description": self.description,
            "controllers": list(best.motor.controllers),
            **{key: tidy(value) for key, value in best.figures.items()},
            "nameplate": best.configuration.nameplate(best.limits, best.application.nameplate),
            "estimates": list(self.estimates),
            "checks": [_check_document(check) for check in best.checks],
            "findings": [vars(finding) for finding in self.findings],
            "tried": self.tried,
            "candidates": [_candidate_document(one) for one in self._ranking],
        }

    def _gaps(self) -> Iterator[Finding]:
        best, axis = self._best, self._best.axis
        for check in best.checks:
            if check.advisory and not check.ok:
                message = f"{check.value:.4g} {check.unit} misses the advised {check.limit:.4g} {check.unit}"
                yield Finding("warning", check.name, message)
        if axis.attachment.J is None and not axis.tabled_together:
            yield Finding(
                "warning", "J_ex", "the catalogue gives no inertia for this gearbox; it is left out"
            )
        if axis.attachment.kind == "gearbox" and not axis.attachment.n_max:
            yield Finding(
                "warning", "n_mech", "the catalogue gives no top speed for this gearbox; see its plate"
            )
        if axis.attachment.kind == "none":
            yield Finding("warning", "attachment", "your own coupling's torque and inertia are not counted")
        if best.configuration.vertical and not axis.mechanics.vmax:
            yield Finding("warning", "M_mech", "the catalogue states the screw's torque for horizontal use")
        if not axis.mechanics.C:
            yield Finding("note", "", "a cylinder takes no side load; the mass needs a guide of its own")
        if best.cycle.acceleration is None:
            message = "neither it nor a cycle time is given, so torques and life leave out the ramps"
            yield Finding("note", "acceleration", message)


def _check_document(check: Check) -> dict[str, object]:
    return {
        "name": check.name,
        "value": tidy(check.value),
        "limit": tidy(check.limit),
        "unit": check.unit,
        "at_least": check.at_least,
        "margin": tidy(check.margin),
        "margin_percent": tidy(100 * check.margin / check.limit) if check.limit else None,
        "ok": check.ok,
        "advisory": check.advisory,
        "estimate": check.estimate,
    }


def _candidate_document(one: Assessment) -> dict[str, object]:
    return {
        "axis": one.configuration.document(),
        "description": str(one.configuration),
        "length": tidy(one.axis.length),
        "smax": tidy(one.axis.smax),
        "mass": tidy(one.axis.mass + one.axis.attachment.mass + one.motor.mass),
        "tightest": _check_document(
            max((check for check in one.checks if not check.advisory), key=lambda check: check.use)
        ),
        "estimates": list(one.limits.estimates),
    }
