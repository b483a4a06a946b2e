"""What a stage is: a plain function from a line's tables so far to the tables that it adds or replaces."""

import datetime
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import pandas as pd

from config.line import DAYS_PER_YEAR
from config.planning import Plan
from config.subject import Subject
from data_contracts.declaration import Column
from data_contracts.findings import findings_frame
from data_contracts.notes import collected_notes
from tasks.assess.decided import Decision, NumberedDig

Tables = Mapping[str, pd.DataFrame]
Columns = Mapping[str, Collection[str]]  # by table
SubjectT = TypeVar("SubjectT", bound=Subject, covariant=True)

# Several stages each contribute rows to these. Any other table that a stage returns replaces its namesake.
APPENDED = frozenset({"findings", "defects", "curves", "renewal_curves", "defect_curves"})
# The keys of the three frames of failure curves.
CURVES = ("segment_id", "mode")
DEFECT_CURVES = ("anomaly_id", *CURVES)
UNREPORTED_CURVES = ("segment_id", "start_m", "end_m")  # a curve of all modes for each row of `populations`

# What a user's table may say of a segment's costs and target. Every kind of asset gives them, null where not said.
SEGMENT_COSTS = ("zone", "customers", "planned_cost", "failure_cost", "target_pf_annual")

# The anomalies of a stretch and surface that no survey has reported: those that are hidden, and those still to start.
POPULATION_COLUMNS = (
    *("segment_id", "start_m", "end_m", "surface", "hidden_count", "hidden_depth_pct", "hidden_depth_sd_pct"),
    *("hidden_rate_mm_per_year", "new_per_year", "rate_mm_per_year", "rate_cov", "length_mm"),
)

# The working tables that a line hands to the fleet's plan.
OPTION_PREFIX = "option_"
OPTION_TABLES = tuple(
    OPTION_PREFIX + name
    for name in ("segments", "segment_years", "sites", "site_years", "members", "inspections", "courses")
)


@dataclass(frozen=True)
class Horizon:
    """The years assessed. Year k is the twelve months from ``origin`` plus k years, and is named ``first_year`` + k.

    The origin is 1 January of the assessment's year, or the line's latest survey if that is later. So results hold
    from night to night, and each year's figure is for a whole year that starts no sooner than its name says.
    """

    origin: datetime.date
    years: int

    @property
    def first_year(self) -> int:
        return self.origin.year

    def years_since(self, day: datetime.date) -> float:
        """The time from a day, such as a survey's, to the origin."""
        return (self.origin - day).days / DAYS_PER_YEAR


@dataclass(frozen=True)
class Job(Generic[SubjectT]):
    """One line or asset to assess. A line's surveys are in date order, and none is after ``as_of``."""

    subject: SubjectT
    as_of: datetime.date
    horizon: Horizon
    fleet_ids: frozenset[str] = frozenset()  # of every line and asset in its fleet, where that is known
    digs: Mapping[str, NumberedDig] | None = None  # by their numbers, where a store is at hand
    decisions: tuple[Decision, ...] = ()  # in date order
    discount_rate: float = Plan().discount_rate


class StageError(Exception):
    """A stage and its declaration disagree: linelife's fault, not the user's."""


@dataclass(frozen=True)
class Stage:
    """A step of an assessment.

    ``depends_on`` returns all that ``run`` takes from the job: sections, values and dates, in any nesting. The result
    is cached under that, the contents of the files named in it, the code, and all that earlier stages depend on.
    Depending on ``as_of`` itself would recompute the stage every night, so depend on its effect.

    ``reads`` and ``writes`` name every table that it takes and gives, with the columns that it needs and adds. Only
    the tables in ``optional`` may be absent. A missing column must never pass for an unknown value: a rule would read
    it as "not met".
    """

    name: str
    run: Callable[[Job[Any], Tables], Tables]
    depends_on: Callable[[Job[Any]], object]
    reads: Columns = field(default_factory=dict)
    writes: Columns = field(default_factory=dict)
    optional: Collection[str] = ()

    def apply(self, job: Job[Any], tables: Tables) -> Tables:
        """Run the stage, and hold it to its declaration. Raises ``StageError``."""
        given = {name: tables[name] for name in self.reads if name in tables}
        self._check(given, self.reads, "needs")
        with collected_notes() as notes:
            results = self.run(job, _Declared(self, given))
        if notes:
            own = [results["findings"]] if "findings" in results else []
            results = {**results, "findings": pd.concat([*own, findings_frame(notes)], ignore_index=True)}
        if undeclared := set(results) - {*self.writes, "findings"}:
            raise StageError(f"the {self.name} stage does not declare that it writes {', '.join(sorted(undeclared))}")
        self._check(results, self.writes, "must write")
        return results

    def _check(self, tables: Tables, declared: Columns, verb: str) -> None:
        for name, columns in declared.items():
            if name not in tables:
                if name not in self.optional:
                    raise StageError(f"the {self.name} stage {verb} the table {name}, which is missing")
            elif missing := [column for column in columns if column not in tables[name]]:
                raise StageError(f"the {self.name} stage {verb} {', '.join(missing)} in {name}, which lacks it")


class _Declared(Mapping[str, pd.DataFrame]):
    """The tables that a stage may read. Asking after any other is an error, and not a "no"."""

    def __init__(self, stage: Stage, tables: Tables) -> None:
        self._stage, self._tables = stage, tables

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._stage.reads:
            raise StageError(f"the {self._stage.name} stage does not declare that it reads {name}")
        return self._tables[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)


def appended(name: str, frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """The rows that several stages gave a table in ``APPENDED``. A later row for a defect replaces the earlier."""
    rows = pd.concat(frames, ignore_index=True)
    return rows.drop_duplicates("anomaly_id", keep="last", ignore_index=True) if name == "defects" else rows


def names(*groups: Iterable[Column | str]) -> tuple[str, ...]:
    """The names in some groups of declared columns, or of plain names."""
    return tuple(column if isinstance(column, str) else column.name for group in groups for column in group)


def joined(*declarations: Columns) -> Columns:
    """What a stage and the helpers that it calls read, together."""
    tables = dict.fromkeys(table for columns in declarations for table in columns)
    return {table: names(*(columns.get(table, ()) for columns in declarations)) for table in tables}
