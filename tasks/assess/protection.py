"""The `protection` stage: where cathodic protection falls short, and whether the corrosion there is growing."""

from collections.abc import Iterator

import pandas as pd

from config.errors import InputError
from config.line import Line
from config.locations import name_of
from data_contracts.findings import Finding, findings_frame
from data_contracts.input_table import read_table
from data_contracts.tables.protection import PROTECTION, PROTECTION_READINGS, READINGS
from engine.protection import is_standing, stretches_of, with_corrosion
from tasks.assess.stage import Job, Stage, Tables
from tasks.cases.protection import judged, places_m
from tasks.cases.rows import refuse

_MOST_NAMED = 10
_STALE_YEARS = 2
# By state: what growth there suggests, and the cure.
_FAULTS = {
    "underprotected": ("Too little protection is the likely cause.", "Restore the protection, and read it again."),
    "overprotected": (
        "So much current can lift the coating, which then shields the steel.",
        "Turn the rectifier down, and look at the coating in the next dig.",
    ),
}


def _run(job: Job[Line], tables: Tables) -> Tables:
    settings, segments = job.subject.cathodic_protection, tables["segments"]
    if settings.readings is None:
        return {}
    readings, extent_m = _read(job, settings.readings), (segments["start_m"].min(), segments["end_m"].max())
    stretches = stretches_of(readings[readings["is_latest"]], settings.reach_m, *extent_m)
    stretches = with_corrosion(stretches, tables["anomalies"], settings.active_rate_mm_per_year)
    file = name_of(settings.readings)
    findings = [*_of_stretches(stretches, file), *_of_readings(job, readings, extent_m, file)]
    return {"protection_readings": readings, "protection": stretches, "findings": findings_frame(findings)}


def _read(job: Job[Line], location: str) -> pd.DataFrame:
    settings = job.subject.cathodic_protection
    rows = read_table(location, READINGS, sheet=settings.readings_sheet, line_ids=job.fleet_ids).values
    rows = rows[rows["line_id"].isna() | (rows["line_id"] == job.subject.id)]
    try:
        rows = rows.assign(distance_m=places_m(rows), date=rows["date"].dt.normalize())
        refuse(rows, rows["distance_m"].isna(), "it has no place. Give chainage or distance_m.")
        refuse(rows, rows["date"].isna(), "it has no date. Give the day, or the first of its month.")
        rows = rows.join(judged(rows, settings.protected_mv, settings.overprotected_mv))
    except InputError as mistake:
        raise InputError(f"{location}, {mistake}") from None
    rows = rows[rows["date"] <= pd.Timestamp(job.as_of)]
    rows = rows.assign(is_latest=is_standing(rows)).reset_index()
    return rows.sort_values(["distance_m", "date"], kind="stable", ignore_index=True)[PROTECTION_READINGS.names]


def _of_stretches(stretches: pd.DataFrame, file: str) -> Iterator[Finding]:
    for state, (meaning, cure) in _FAULTS.items():
        faulty = stretches[stretches["protection"] == state]
        if len(active := faulty[faulty["active_anomalies"] > 0].sort_values("active_anomalies", ascending=False)):
            count = active["active_anomalies"].sum()
            message = f"{count:,} external anomalies are growing where the line is {state}: {_named(active)}. {meaning}"
            yield Finding("warning", f"growth_where_{state}", message, cure, file)
        if len(quiet := faulty[faulty["active_anomalies"] == 0]):
            message = (
                f"The line is {state} at {_named(quiet)}. No survey has shown active growth there, but the rates used "
                "do not allow for a change in protection."
            )
            yield Finding("warning", state, message, cure, file)
    length_m = stretches["end_m"] - stretches["start_m"]
    if unknown_m := length_m[stretches["protection"] == "unknown"].sum():
        message = f"No OFF potential is within reach of {unknown_m:,.0f} m of the line's {length_m.sum():,.0f} m."
        yield Finding("info", "protection_unknown", message, "Add readings, or set cathodic_protection.reach.", file)


def _of_readings(job: Job[Line], readings: pd.DataFrame, extent_m: tuple[float, float], file: str) -> Iterator[Finding]:
    rectifiers = readings.dropna(subset="current_a").drop_duplicates("distance_m", keep="last")
    latest, reach_m = readings[readings["is_latest"]], job.subject.cathodic_protection.reach_m
    doubts = {
        "rectifier_failed": (
            rectifiers[rectifiers["current_a"] == 0],
            "the rectifier gave no current when last read",
            "Repair it.",
        ),
        "protection_readings_old": (
            latest[latest["date"] < pd.Timestamp(job.horizon.origin) - pd.DateOffset(years=_STALE_YEARS)],
            f"the latest potential is over {_STALE_YEARS} years old",
            "Add newer readings.",
        ),
        "reading_off_line": (
            latest[~latest["distance_m"].between(extent_m[0] - reach_m, extent_m[1] + reach_m)],
            "the reading lies off the line, and judges none of it",
            "Give places by the latest survey's log distance.",
        ),
    }
    for check, (rows, message, cure) in doubts.items():
        if len(rows):
            places = "; ".join(f"{place:,.0f} m" for place in rows["distance_m"].head(_MOST_NAMED))
            more = f" and {len(rows) - _MOST_NAMED:,} more places" * (len(rows) > _MOST_NAMED)
            yield Finding(
                "warning", check, f"At {places}{more}: {message}.", cure, file, int(rows["source_row"].iloc[0])
            )


def _named(stretches: pd.DataFrame) -> str:
    named = "; ".join(f"{row.start_m:,.0f} to {row.end_m:,.0f} m" for row in stretches.head(_MOST_NAMED).itertuples())
    return named + f" and {len(stretches) - _MOST_NAMED:,} more stretches" * (len(stretches) > _MOST_NAMED)


def _depends_on(job: Job[Line]) -> object:
    settings = job.subject.cathodic_protection
    # The day of the assessment matters only through how many readings it has reached.
    return settings.readings and (settings, job.subject.id, len(_read(job, settings.readings)), job.horizon)


STAGE = Stage(
    "protection",
    _run,
    _depends_on,
    reads={
        "segments": ("start_m", "end_m"),
        "anomalies": ("kind", "surface", "distance_m", "is_repaired", "rate_basis", "rate_low_mm_per_year"),
    },
    writes={"protection_readings": PROTECTION_READINGS.names, "protection": PROTECTION.names},
    optional=("protection_readings", "protection"),
)
