"""Plans, transactions and records: everything that the `axisplate` command does, as async functions."""

from typing import TYPE_CHECKING

from ..profiles.lazy import lazy_exports

if TYPE_CHECKING:
    from .discovery import Sighting, scan
    from .errors import NotConfirmedError, NotReadyError, RecoveryNeededError, RolledBackError, StorageError
    from .measuring.from_file import evaluate_readings
    from .measuring.on_axis import measure
    from .measuring.results import Measurements
    from .motion.easy_startup import MotionError
    from .motion.moving_axis import MovingAxis, Sample
    from .motion.session import moving
    from .motion.trial import trial_run
    from .motion.trial_operator import Briefing, Check, GaugeOperator, Operator
    from .operations import plan, push, verify
    from .parsets.backups import Backup, backup
    from .parsets.differences import Comparison, diff
    from .parsets.implied_plate import ImpliedPlate, plate
    from .parsets.restoring import restore
    from .plans import Plan, Setting
    from .progress import Step
    from .record import Change, Record
    from .recovery import recover
    from .single import write

__all__ = [
    "Backup",
    "Briefing",
    "Change",
    "Check",
    "Comparison",
    "GaugeOperator",
    "ImpliedPlate",
    "Measurements",
    "MotionError",
    "MovingAxis",
    "NotConfirmedError",
    "NotReadyError",
    "Operator",
    "Plan",
    "Record",
    "RecoveryNeededError",
    "RolledBackError",
    "Sample",
    "Setting",
    "Sighting",
    "Step",
    "StorageError",
    "backup",
    "diff",
    "evaluate_readings",
    "measure",
    "moving",
    "plan",
    "plate",
    "push",
    "recover",
    "restore",
    "scan",
    "trial_run",
    "verify",
    "write",
]

# No module may have the name of an exported function: importing it would hide that function.
__getattr__ = lazy_exports(
    __name__,
    "errors",
    "record",
    "progress",
    "plans",
    "operations",
    "recovery",
    "single",
    "discovery",
    "parsets.backups",
    "parsets.restoring",
    "parsets.differences",
    "parsets.implied_plate",
    "motion.easy_startup",
    "motion.moving_axis",
    "motion.session",
    "motion.trial_operator",
    "motion.trial",
    "measuring.from_file",
    "measuring.on_axis",
)
