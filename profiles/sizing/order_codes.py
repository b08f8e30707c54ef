"""From an order code to the configuration and its profile."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Any

from ..catalogue.axis import Axis
from ..catalogue.families import Size, find_part_number, find_size
from ..catalogue.motors import all_motors, motor_options
from ..catalogue.tables import Row
from ..errors import InputError
from ..findings import Finding
from ..nameplate import Profile
from ..profile_file import profile_document
from ..quantities import MILLIMETRES, parse_quantity, shown
from .application import AxisChoice, PlateValues
from .configuration import Configuration, doubts, tidy
from .selection import matching_variants, sizes_named

MAX_CODE_LENGTH = 200
_EXAMPLE = "CKK-110-NN-1, 715 mm/MF01/01/02/41/01/85/02/21/22/21/25/17/01"
_NOT_A_CHOICE = {"size", "field", "code", "text", "note"}
_HEAD = re.compile(r"(.+?)\s*[,;]\s*(.+)|(.+?)\s+([0-9][0-9.,]*\s*mm)", re.IGNORECASE)


@dataclass(frozen=True)
class DecodedOrder:
    description: str
    axis: dict[str, Any]
    """The configuration under the keys of an application's [axis]."""
    length: float
    options: tuple[tuple[str, str, str], ...]
    """Field, code and meaning, in the code's order."""
    profile: Profile
    estimates: tuple[str, ...]
    findings: tuple[Finding, ...]

    def document(self) -> dict[str, Any]:
        """As JSON data."""
        profile = profile_document(self.profile)
        return {
            "ok": all(finding.severity != "error" for finding in self.findings),
            "axis": self.axis,
            "description": self.description,
            "length": tidy(self.length),
            "smax": profile["nameplate"]["smax"],
            "options": [dict(zip(("field", "code", "meaning"), row, strict=True)) for row in self.options],
            "nameplate": profile["nameplate"],
            "estimates": list(self.estimates),
            "findings": [vars(finding) for finding in self.findings],
            "profile": profile,
        }


def decode_order(
    code: str,
    *,
    centre_distance: object = None,
    plate: PlateValues | None = None,
    expect_motor: bool = False,
) -> DecodedOrder:
    """Read an order code. A variable carriage needs its `centre_distance` in mm, which the code lacks."""
    if len(code) > MAX_CODE_LENGTH:
        raise InputError(
            f"the order code is longer than {MAX_CODE_LENGTH} characters; it reads like {_EXAMPLE}"
        )
    head, *codes = (part.strip() for part in unicodedata.normalize("NFKC", code).strip(" /\t\r\n").split("/"))
    size, measure = _read_head(head)
    order = _Order(size)
    order.read(codes)
    configuration = order.configuration(measure, centre_distance)
    given = plate or PlateValues()
    limits = configuration.plate_limits(given)
    profile = configuration.profile(limits, given, expect={"motor": order.motor if expect_motor else None})
    return DecodedOrder(
        description=str(configuration),
        axis=configuration.document(),
        length=configuration.axis.length,
        options=tuple(order.options),
        profile=profile,
        estimates=limits.estimates,
        findings=(*doubts(profile), *order.findings, *configuration.findings(limits, given)),
    )


def _read_head(head: str) -> tuple[Size, float]:
    match = _HEAD.fullmatch(head)
    if not match:
        raise InputError(f"{shown(head)} is not a type and a length; an order code reads like {_EXAMPLE}")
    name, length = match[1] or match[3], match[2] or match[4]
    size = find_size(name) or find_part_number(name)
    if not size:
        known = ", ".join(one.name for one in sizes_named(name, "type"))
        raise InputError(f"type: {shown(name)} lacks its size; there are {known}")
    try:
        # No axis is as short as 1.5 mm, so 1.500 is a thousand and a half.
        grouped = re.sub(r"^([1-9][0-9]?)[.,]([0-9]{3})(?=\s*(mm)?$)", r"\1\2", length)
        return size, float(parse_quantity(grouped, MILLIMETRES))
    except InputError as error:
        raise InputError(f"length: {error}") from None


class _Order:
    """Gathers what each option says of the configuration, and refuses options that contradict each other."""

    def __init__(self, size: Size) -> None:
        self.size = size
        self.rows = [
            row
            for row in size.family.file.rows("options", ("size", "code"))
            if row.get("size", size.name) == size.name
        ]
        self.options: list[tuple[str, str, str]] = []
        self.findings: list[Finding] = []
        self.chosen: dict[str, tuple[list[str], str]] = {}
        """For each key, the values that are still possible, and the option that last narrowed them."""
        self.motor: str | None = None
        self.brake = False

    def read(self, codes: list[str]) -> None:
        order = self.size.family.file.document.get("order")
        if not order:
            raise InputError(f"the option tables of the {self.size.name} are not in the catalogue")
        fields: list[str] = order["fields"]
        essential: int = order.get("essential", fields.index("motor") + 1)
        if len(codes) < essential:
            raise InputError(
                f"the order code ends before its {fields[len(codes)]}; after the length, that of a "
                f"{self.size.name} needs {'/'.join(fields[:essential])}"
            )
        for at, code in enumerate(codes):
            field = fields[at] if at < len(fields) else "further option"
            if field == "motor":
                self.options.append((field, code, self._read_motor(code)))
            else:
                self.options.append((field, code, self._read_option(field, code, at < essential)))

    def configuration(self, measure: float, centre_distance: object) -> Configuration:
        size = self.size
        values: dict[str, Any] = {key: possible[0] for key, (possible, _) in self.chosen.items()}
        variable = values.pop("variable", "no") == "yes"
        if variable != (centre_distance is not None):
            raise InputError(
                "carriage: it is variable, and the code lacks its centre distance LW; give --centre-distance"
                if variable
                else "centre distance: this carriage has a fixed length; leave it out"
            )
        if variable:
            values |= {"carriage": None, "centre_distance": centre_distance}
        if "length" in values and float(values["length"]) != measure:
            raise InputError(
                f"{self.chosen['length'][1]} is {values['length']} mm long, not {measure:g}; correct one"
            )
        values["attachment"] = values.pop("kind", None)
        choice = AxisChoice.parse({"type": size.name, **values}, decimal_mark=".")
        variant = matching_variants(choice, prefix="")[0]
        row = variant.mechanics
        smax = measure if size.family.measured_by_travel else measure - row.dead_length
        if not 0 < smax <= row.longest_travel:
            offset = measure - smax
            raise InputError(
                f"length: {measure:g} mm is impossible; with these options that of a {size.name} lies above "
                f"{offset:g} and up to {row.longest_travel + offset:g} mm"
            )
        motor = all_motors(size.family).get(self.motor or "")
        return Configuration(Axis(*variant, smax, choice.keyway), motor, self.brake)

    def _read_motor(self, code: str) -> str:
        number = int(code) if re.fullmatch("[0-9]{1,4}", code) else None
        if number == 0:
            return "none"
        if number not in motor_options():
            raise InputError(f"motor: {shown(code)} is no motor of the catalogue; compare it with the order")
        if self.chosen["kind"][0] == ["none"]:
            raise InputError(
                f"motor {code} contradicts {self.chosen['kind'][1]}, which has no motor attachment"
            )
        self.motor, self.brake = motor_options()[number]
        self._narrow("motor", [self.motor], f"motor {code}")
        return f"{self.motor} {'with' if self.brake else 'without'} brake"

    def _read_option(self, field: str, code: str, essential: bool) -> str:
        rows = [row for row in self.rows if row["field"] == field]
        row = next((row for row in rows if _same(row["code"], code)), None)
        if row is None:
            if not essential:
                if rows:
                    self.findings.append(Finding("note", field, f"{shown(code)} is not in the catalogue"))
                return "unknown; it does not bear on the profile"
            known = ", ".join(sorted({row["code"] for row in rows}))
            raise InputError(
                f"{field}: {shown(code)} is not among the options known for the {self.size.name} ({known}); "
                "compare it with the order, or write the profile from the plate"
            )
        says = {key: value for key, value in row.items() if key not in _NOT_A_CHOICE}
        for key, value in says.items():
            self._narrow(key, value.split(","), f"{field} {code}")
        cautions = self.size.family.cautions(tuple(row.get("note", "").split(",")))
        self.findings += [Finding("warning", field, caution) for caution in cautions]
        return row.get("text") or _meaning(field, says)

    def _narrow(self, key: str, values: list[str], option: str) -> None:
        before, by = self.chosen.get(key, (values, ""))
        possible = [value for value in before if value in values]
        if not possible:
            what = "attachment" if key == "kind" else key
            raise InputError(
                f"{option} ({what} {' or '.join(values)}) contradicts {by} ({' or '.join(before)}); "
                "compare the code with the order"
            )
        self.chosen[key] = possible, option


def _same(known: str, typed: str) -> bool:
    return bool(typed) and known.lstrip("0") == typed.upper().replace(" ", "").lstrip("0")


def _meaning(field: str, says: Row) -> str:
    words: list[str] = []
    for key, value in says.items():
        either = value.replace(",", " or ")
        if key == "kind":
            words.append(either.replace("none", "no motor attachment"))
        elif value == "yes":
            words.append(key)
        elif value not in ("no", "0") and (key, value) != ("i", "1") and (key != "screw" or field == "drive"):
            words.append(f"{key} {either}")
    return ", ".join(words) or "standard"
