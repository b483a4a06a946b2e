"""The anomalies that no survey has reported yet.

They are estimated in cells of chainage, so that how a line is cut into segments does not move them. The table has a
row for each part of a cell that lies in one segment.
"""

import numpy as np
import pandas as pd

from config.growth import Growth
from engine.arrays import Floats, Ints, floats
from engine.growth.estimates import ratio
from engine.growth.unreported import cell_edges, credible_density, rate_of_hidden, unreported_per_reported
from tasks.assess.growth.corrosion import Corrosion

_LEAST_THRESHOLD_PCT = 5.0


def populations(surfaces: list[Corrosion], segments: pd.DataFrame, settings: Growth) -> pd.DataFrame:
    return pd.concat([_population(corrosion, segments, settings) for corrosion in surfaces], ignore_index=True)


def _population(corrosion: Corrosion, segments: pd.DataFrame, settings: Growth) -> pd.DataFrame:
    estimates, place_m = corrosion.estimates, corrosion.readings.distance_m
    start_m, end_m = floats(segments["start_m"]), floats(segments["end_m"])
    edges_m = cell_edges(place_m, start_m.min(), end_m.max())
    first = _cell_at(edges_m, start_m)
    count = np.maximum(np.searchsorted(edges_m[1:-1], end_m) - first, 0) + 1
    segment = np.repeat(np.arange(len(segments)), count)
    part = first[segment] + np.arange(len(segment)) - (np.cumsum(count) - count)[segment]
    from_m, to_m = np.maximum(start_m[segment], edges_m[part]), np.minimum(end_m[segment], edges_m[part + 1])
    cell, cells = _cell_at(edges_m, place_m), len(edges_m) - 1
    km = (to_m - from_m) / 1e3
    cell_km = np.bincount(part, km, cells)

    threshold = max(float(corrosion.readings.threshold_pct[-1]), _LEAST_THRESHOLD_PCT)
    hidden = unreported_per_reported(estimates.depth, corrosion.readings.sd_pct[:, -1], threshold)
    years = ratio(corrosion.watched_km_years, corrosion.segment_km)[segment]
    new = credible_density(np.bincount(cell, corrosion.is_new, cells), np.bincount(part, km * years, cells))
    # One anomaly at the threshold stands in where the line shows none that could be hidden.
    weights, depths = np.append(hidden, 1.0), np.append(estimates.depth, threshold)
    depth = np.average(depths, weights=weights)
    variances = np.append(estimates.depth_sd, threshold / 2) ** 2 + (depths - depth) ** 2
    rate, rate_cov = _rates(corrosion, cell, cells, hidden, settings)
    lengths = corrosion.length_mm[~np.isnan(corrosion.length_mm)]
    return pd.DataFrame(
        {
            "segment_id": segments["segment_id"].array[segment],
            "start_m": from_m,
            "end_m": to_m,
            "surface": pd.array([corrosion.surface] * len(km), dtype="str"),
            "hidden_count": credible_density(np.bincount(cell, hidden, cells), cell_km)[part] * km,
            "hidden_depth_pct": depth,
            "hidden_depth_sd_pct": np.sqrt(np.average(variances, weights=weights)),
            "hidden_rate_mm_per_year": rate_of_hidden(rate, rate_cov)[part],
            "new_per_year": new[part] * km,
            "rate_mm_per_year": rate[part],
            "rate_cov": rate_cov[part],
            "length_mm": lengths.mean() if len(lengths) else np.nan,
        }
    )


def _cell_at(edges_m: Floats, place_m: Floats) -> Ints:
    return np.searchsorted(edges_m[1:-1], place_m, side="right")


def _rates(corrosion: Corrosion, cell: Ints, cells: int, hidden: Floats, settings: Growth) -> tuple[Floats, Floats]:
    """Each cell's mean rate, and the cov about it. The line's count as one more anomaly's.

    The cov is that of the anomalies which the unreported resemble. With the few deep, fast ones in it, a lognormal's
    far tail would have shallow pits fail within a year or two.
    """
    grows = corrosion.estimates.rate > 0
    if not grows.any():
        return np.full(cells, settings.stated_rate[0]), np.full(cells, settings.stated_rate[1])
    estimates, cell = corrosion.estimates.take(grows), cell[grows]

    def means(values: Floats, weight: Floats) -> Floats:
        total = np.bincount(cell, weight * values, cells) + np.mean(weight * values)
        return total / (np.bincount(cell, weight, cells) + weight.mean())

    rate = means(estimates.rate * corrosion.mm_per_pct[grows], np.ones(len(cell)))
    log_variance = means(np.log1p((estimates.rate_sd / estimates.rate) ** 2), hidden[grows] + 1e-9)
    return rate, np.sqrt(np.expm1(log_variance))
