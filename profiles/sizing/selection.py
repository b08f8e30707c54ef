"""The configurations of the catalogue that agree with what is already decided."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..catalogue.families import Size, all_families, find_family, find_size, unknown_type
from ..catalogue.motors import motor_name
from ..catalogue.records import Attachment, Mechanics, bare_journal
from ..errors import InputError
from .application import AxisChoice


class Variant(NamedTuple):
    size: Size
    mechanics: Mechanics
    attachment: Attachment


def sizes_named(name: str | None, field: str) -> list[Size]:
    """All sizes, those of a family, or one."""
    if name and (size := find_size(name)):
        return [size]
    if name and (family := find_family(name)):
        return list(family.sizes.values())
    if name:
        raise InputError(f"{field}: {unknown_type(name)}")
    return [size for family in all_families() for size in family.sizes.values()]


def matching_variants(choice: AxisChoice, *, prefix: str = "axis.") -> list[Variant]:
    """Raises an `InputError` at the first key that leaves nothing, naming what there is instead."""
    sizes = sizes_named(choice.type, f"{prefix}type")
    bare = choice.attachment == "none"
    variants = [
        Variant(size, row, attachment)
        for size in sizes
        for row in size.mechanics
        for attachment in ([bare_journal(size.name)] if bare else size.attachments)
        if attachment.fits(row)
    ]
    decided = [choice.type] if choice.type else []

    def keep(key: str, wanted: object, of: Callable[[Variant], object], hint: str = "") -> None:
        nonlocal variants
        if wanted is None:
            return
        kept = [variant for variant in variants if of(variant) == wanted]
        if not kept:
            offered = _listed([of(variant) for variant in variants])
            whose = f"for {', '.join(decided)} the catalogue" if decided else "the catalogue"
            instead = f"{whose} has {offered}" if offered else f"{whose} has no such option; leave it out"
            raise InputError(f"{prefix}{key}: {_listed([wanted])} is not offered; {instead}{hint}")
        if len(kept) < len(variants) and wanted is not False:
            decided.append(f"{key} {_listed([wanted])}")
        variants = kept

    keep("screw", choice.screw, lambda variant: variant.mechanics.screw)
    carriage = choice.carriage and float(choice.carriage)
    only_bare = not bare and any(row.carriage for size in sizes for row in size.attachments)
    hint = " with a motor attachment" if only_bare else ""
    keep("carriage", carriage, lambda variant: variant.mechanics.carriage, hint)
    if choice.centre_distance:
        variants = _with_centre_distance(variants, float(choice.centre_distance), prefix)
    keep("supports", choice.supports, lambda variant: variant.mechanics.supports)
    keep("bellows", choice.bellows, lambda variant: variant.mechanics.bellows)
    flange = choice.bellows if choice.flange is None else choice.flange
    keep("flange", flange, lambda variant: variant.mechanics.flange)
    for key in ("length", "smax"):
        if value := getattr(choice, key):
            # Only an axis that is built in fixed lengths has one of its own.
            keep(key, float(value), lambda variant, k=key, v=value: getattr(variant.mechanics, k) or float(v))
    keep("attachment", choice.attachment, lambda variant: variant.attachment.kind)
    keep("i", choice.i and float(choice.i), lambda variant: variant.attachment.i)
    gearbox = choice.gearbox and "".join(choice.gearbox.upper().split())
    keep("gearbox", gearbox, lambda variant: variant.attachment.gearbox)
    if not bare:
        hint = ". Describe any other motor under [motor]" if prefix else ""
        motor = choice.motor and motor_name(choice.motor)
        keep("motor", motor, lambda variant: variant.attachment.motor, hint)
    return variants


def _with_centre_distance(variants: list[Variant], distance: float, prefix: str) -> list[Variant]:
    variable = [
        (variant, rule)
        for variant in variants
        if (rule := variant.size.variable_carriage)
        and variant.mechanics.carriage == rule.carriage
        and not variant.mechanics.supports
    ]
    kept = [
        variant._replace(mechanics=rule.applied(variant.mechanics, distance))
        for variant, rule in variable
        if rule.LW_min <= distance <= rule.LW_max
    ]
    if not kept:
        ranges = _listed([f"{rule.LW_min:g} to {rule.LW_max:g} mm ({rule.size})" for _, rule in variable])
        instead = f"the catalogue has {ranges}" if ranges else "this axis has no variable carriage"
        raise InputError(f"{prefix}centre_distance: {distance:g} is not offered; {instead}")
    return kept


def _listed(values: Sequence[object]) -> str:
    words = (
        str(value).lower() if isinstance(value, bool) else f"{value:g}" if isinstance(value, float) else value
        for value in values
        if value is not None
    )
    return ", ".join(map(str, dict.fromkeys(words)))
