"""The grid of true depths and rates, and readings sorted into the few patterns that need working out on it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.growth.readings import Readings

UNREPORTED, UNCOVERED, FIRST_READING = 0, 1, 2  # the symbols of every survey

_SLOWEST, _FASTEST = 0.05, 40.0  # % of wall a year
_LEVELS = 20
_CROWDING = 1.6  # depth cells are narrow near zero, where tools are most precise and anomalies most common
_POINTS_PER_RATE_CELL = 4
_EVEN_FROM_PCT = 25.0  # bins of readings grow no wider beyond this, or one deep pit would move another's result
_ONSET_PCT = 6.0  # a pit traced back to this far below nothing had not started


@dataclass(frozen=True)
class Grid:
    """It does not depend on the readings, so one deeper reading cannot move the others' results."""

    depth_edges: Floats
    rate_edges: Floats
    levels: Floats  # the mean rates that a stretch of pipe may have

    @classmethod
    def of(cls, minimum_rate: float, depth_cells: int, rate_cells: int) -> Self:
        rate_edges = np.append(0.0, np.geomspace(min(_SLOWEST, minimum_rate / 4), _FASTEST, rate_cells))
        levels = np.geomspace(min(minimum_rate, _FASTEST / 4), _FASTEST / 2, _LEVELS)
        return cls(100 * np.linspace(0, 1, depth_cells + 1) ** _CROWDING, rate_edges, levels)

    @property
    def depths(self) -> Floats:
        return (self.depth_edges[1:] + self.depth_edges[:-1]) / 2

    @property
    def rates(self) -> Floats:
        return (self.rate_edges[1:] + self.rate_edges[:-1]) / 2

    def traced_back(self, years: float) -> Floats:
        """(depths + 1, rates * depths): where each cell was so long ago. The last row is "not yet started"."""
        within = (np.arange(_POINTS_PER_RATE_CELL) + 0.5) / _POINTS_PER_RATE_CELL
        rates = self.rate_edges[:-1] + np.outer(within, np.diff(self.rate_edges))
        then = (self.depths - years * rates[:, :, None]).reshape(len(within), -1)
        count, cells = len(self.depths), then.shape[1]
        place = np.interp(then, np.append(-_ONSET_PCT, self.depths), np.arange(count + 1.0))
        lower = np.minimum(place.astype(np.int64), count - 1)
        flat, share = (lower * cells + np.arange(cells)).ravel(), (place - lower).ravel()
        size = (count + 1) * cells
        weights = np.bincount(flat, 1 - share, size) + np.bincount(flat + cells, share, size)
        return np.roll(weights.reshape(count + 1, cells), -1, axis=0) / len(within)


@dataclass(frozen=True)
class Symbols:
    """The distinct readings of one survey."""

    depth_pct: Floats
    sd_pct: Floats
    is_field: Bools  # measured in a dig, so free of the run's bias
    is_faint: Bools  # at or below the threshold, so it says no more than that
    usual_sd_pct: float
    threshold_pct: float
    years_before: float


@dataclass(frozen=True)
class Patterns:
    """Anomalies with like readings in every survey share a pattern, and so one likelihood."""

    surveys: tuple[Symbols, ...]
    symbols: Ints  # (patterns, surveys)
    of_anomaly: Ints

    @classmethod
    def of(cls, readings: Readings, bins_per_sd: float) -> Self:
        surveys, columns = [], []
        key = np.zeros(len(readings), dtype=np.int64)
        for survey in range(len(readings.years_before)):
            symbols, column = _symbols(readings, survey, bins_per_sd)
            _, first, key = np.unique(key * (column.max() + 1) + column, return_index=True, return_inverse=True)
            surveys.append(symbols)
            columns.append(column)
        return cls(tuple(surveys), np.column_stack(columns)[first], key)

    @property
    def latest(self) -> Ints:
        """Each pattern's reading in the latest survey, counted from 0."""
        return self.symbols[:, -1] - FIRST_READING

    @property
    def is_first_sighting(self) -> Bools:
        return self.symbols[:, :-1].max(axis=1, initial=UNREPORTED) < FIRST_READING


def _symbols(readings: Readings, survey: int, bins_per_sd: float) -> tuple[Symbols, Ints]:
    seen = ~np.isnan(readings.depth_pct[:, survey])
    depth, sd, is_field = (values[seen, survey] for values in (readings.depth_pct, readings.sd_pct, readings.is_field))
    is_faint = (depth < readings.threshold_pct[survey]) & ~is_field
    sd_class = np.round(4 * np.log(sd))
    # Bins are narrower among shallow readings, and are no wider for a tool that states a loose tolerance.
    shallow = np.clip(depth, 0, _EVEN_FROM_PCT)
    stretched = 2 * np.sqrt(_EVEN_FROM_PCT * shallow) + depth - shallow
    depth_class = np.where(is_faint, -1, np.round(stretched * bins_per_sd / np.minimum(np.exp(sd_class / 4), 8.0)))
    _, first, found, count = np.unique(
        sd_class + 100 * is_field + 200 * depth_class, return_index=True, return_inverse=True, return_counts=True
    )
    column = np.where(readings.is_covered[:, survey], UNREPORTED, UNCOVERED)
    column[seen] = found + FIRST_READING
    symbols = Symbols(
        np.bincount(found, depth) / count,
        np.bincount(found, sd) / count,
        is_field[first],
        is_faint[first],
        readings.usual_sd_pct(survey),
        float(readings.threshold_pct[survey]),
        float(readings.years_before[survey]),
    )
    return symbols, column
