"""One configured axis, and what the catalogues' method gives for it at the motor journal."""

from math import tau
from typing import NamedTuple

from .charts import Limit, chart_speed, chart_torque
from .families import Size
from .records import Attachment, Mechanics

GRAVITY = 9.81


class Axis(NamedTuple):
    """Results are in SI units, except that lengths are in mm and turning speeds in rpm."""

    size: Size
    mechanics: Mechanics
    attachment: Attachment
    smax: float
    keyway: bool = False

    @property
    def length(self) -> float:
        return self.smax + self.mechanics.dead_length

    @property
    def radius(self) -> float:
        """Metres of travel for each radian of the motor."""
        return self.mechanics.u / 1000 / tau / self.attachment.i

    @property
    def moved_mass(self) -> float:
        return self.mechanics.mca + self.mechanics.mca_var * self.smax

    @property
    def mass(self) -> float:
        """Without attachment and motor."""
        row = self.mechanics
        carriage = row.mca if self.size.family.mass_excludes_carriage else 0
        return row.kg_fix + row.kg_var * self._measure + row.kg_per_support * row.supports + carriage

    @property
    def friction(self) -> float:
        if self.tabled_together:
            return self.attachment.MR
        return self.attachment.MR + self.mechanics.MRs / self.attachment.i

    @property
    def inertia(self) -> float:
        """Without load and motor."""
        row, attachment = self.mechanics, self.attachment
        if self.tabled_together:
            return (attachment.kJ_fix + attachment.kJ_var * self._measure) / 1e6
        return ((attachment.J or 0) + (row.kJ_fix + row.kJ_var * self._measure) / attachment.i**2) / 1e6

    @property
    def inertia_per_kg(self) -> float:
        return (self.attachment.kJ_m or self.mechanics.kJ_m / self.attachment.i**2) / 1e6

    @property
    def efficiency(self) -> float:
        return self.attachment.eta or self.mechanics.eta

    @property
    def force_limit(self) -> float | None:
        return self.attachment.Fx_max or self.mechanics.Fx_max

    @property
    def tabled_together(self) -> bool:
        return self.size.family.attachments_include_axis and self.attachment.kind != "none"

    def weight_torque(self, load: float) -> float:
        """For a vertical axis. Only the catalogue that tables an efficiency divides by it."""
        efficiency = self.efficiency if self.size.family.attachments_include_axis else 1
        return (load + self.moved_mass) * GRAVITY * self.radius / efficiency

    def rpm(self, speed: float) -> float:
        return speed * 60_000 * self.attachment.i / self.mechanics.u

    def own_speed_limit(self) -> Limit:
        """The plate's vmax, which leaves out the gear."""
        if self.mechanics.vmax:
            return Limit(self.mechanics.vmax, "the table")
        return chart_speed(self.size, self.mechanics, self.smax)

    def gear_speed_limit(self) -> Limit | None:
        speeds = [self.attachment.vmax, self.attachment.n_max and self.attachment.n_max / self.rpm(1)]
        tabled = [speed for speed in speeds if speed]
        return Limit(min(tabled), f"the {self.attachment.kind}") if tabled else None

    def torque_limits(self) -> list[Limit]:
        """Everything that limits the torque at the motor journal."""
        row, attachment = self.mechanics, self.attachment
        own = [Limit(attachment.torque, f"the {attachment.kind}")] if attachment.torque else []
        if self.tabled_together:
            return own
        at_journal = [Limit(row.Mp, "Mp")] if row.Mp else []
        if self.keyway and row.Mp_keyway:
            at_journal.append(Limit(row.Mp_keyway, "the keyway"))
        if not row.vmax:
            chart = chart_torque(self.size, row, self.smax)
            if not chart.estimated or self.length > (attachment.up_to or 0):
                at_journal.append(chart)
        return own + [limit._replace(value=limit.value / attachment.i) for limit in at_journal]

    @property
    def _measure(self) -> float:
        return self.smax if self.size.family.measured_by_travel else self.length
