"""`axisplate catalogue`."""

from typing import Annotated, Any

import typer

from ...profiles.catalogue.listing import UNITS, catalogue_entry, overview
from .options import JsonOption
from .output import print_json, say, table


def catalogue(
    name: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME]", help="A family, size or motor, or one of: motors, sensors."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """List the catalogue's axes, or show the tables of a family, a size, a motor or the sensors."""
    document = catalogue_entry(" ".join(name)) if name else overview()
    if as_json:
        print_json(document)
    else:
        say(_entry_text(document) if name else _overview_text(document))


def _overview_text(document: dict[str, Any]) -> str:
    rows = [
        (
            size["name"],
            " ".join(size["screws"]) or f"belt, {size['u'][0]} mm/rev",
            f"{size['longest_travel']} mm",
            " ".join(map(str, size["ratios"])),
            family["title"],
        )
        for family in document["families"]
        for size in family["sizes"]
    ]
    return "\n\n".join(
        [
            table([("Size", "Drive", "Travel up to", "i", "Family"), *rows]),
            f"Motors: {', '.join(document['motors'])}",
            "axisplate catalogue NAME shows a family, a size, a motor, motors or sensors.",
        ]
    )


def _entry_text(document: dict[str, Any]) -> str:
    parts = [f"{document['name']}\n{UNITS}"]
    for part in document["tables"]:
        rows = [[str(row.get(column, "-")) for column in part["columns"]] for row in part["rows"]]
        parts.append(f"{part['title']}\n({part['source']})\n{table([part['columns'], *rows], indent='  ')}")
    if document["notes"]:
        parts.append("\n".join(["Notes", *(f"  {key}: {text}" for key, text in document["notes"].items())]))
    return "\n\n".join(parts)
