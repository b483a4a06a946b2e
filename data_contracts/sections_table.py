"""A line's sections, given as a table."""

from collections.abc import Collection
from typing import Any, get_args

from config.errors import InputError, suggestion
from config.planning import SafetyClass
from config.rules import RuleSetName
from config.survey import PipeType
from data_contracts.declaration import Column, Table
from data_contracts.findings import Finding
from data_contracts.input_table import read_table
from data_contracts.notes import collected_notes

SECTIONS = Table(
    "sections",
    "a stretch of line with settings of its own; an empty cell leaves the line's",
    (
        Column("line_id", "text", "Its line, where one file serves several.", aliases=("line",)),
        Column("start_m", "float", "Where it starts, by the latest survey's log distance.", "m", required=True),
        Column("end_m", "float", "Where it ends.", "m", required=True),
        Column("maop_mpa", "float", "Its MAOP.", "MPa", above=0, aliases=("mop_mpa",)),
        Column("maop_elevation_m", "float", "For a liquid, the elevation at which that MAOP is held.", "m"),
        Column("design_factor", "float", "Safe pressure over burst pressure.", above=0, maximum=1),
        Column("location_class", "int", "Its class location.", minimum=1, maximum=4, aliases=("class_location",)),
        Column("rule_set", "text", "The packaged rules that apply in it.", allowed=get_args(RuleSetName)),
        Column("safety_class", "text", "Sets its target.", allowed=get_args(SafetyClass)),
        Column("pipe_type", "text", "How its pipe was made.", allowed=get_args(PipeType)),
        Column("is_crossing", "bool", "Another pipeline crosses it.", aliases=("crossing",)),
        Column("zone", "text", "Its outage zone."),
        Column("customers", "float", "Customers cut off while it is out of service.", minimum=0),
        Column("dig", "float", "The cost of one excavation.", minimum=0, aliases=("dig_cost",)),
        Column("replacement_per_m", "float", "The cost of each metre replaced.", minimum=0),
        Column("failure_factor", "float", "Multiplies the cost of every failure.", minimum=0),
    ),
    refuses=("line", "status"),
)


def section_entries(location: str, line_ids: Collection[str]) -> tuple[list[dict[str, Any]], list[Finding]]:
    """Each row as the [[lines.sections]] entry that it stands for, with its `line_id` if it has one."""
    with collected_notes() as notes:
        table = read_table(location, SECTIONS, line_ids=line_ids)
    entries = []
    for row, cells in table.values.astype(object).iterrows():
        entry = {str(name): value for name, value in cells.dropna().items()}
        if "line_id" in entry and entry["line_id"] not in line_ids:
            cure = suggestion(entry["line_id"], line_ids)
            raise InputError(f"{location}, row {row}: there is no line '{entry['line_id']}'. {cure}")
        if entry["end_m"] <= entry["start_m"]:
            raise InputError(f"{location}, row {row}: the section does not end after it starts. Correct its ends.")
        entries.append(entry)
    return entries, notes
