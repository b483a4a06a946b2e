"""Choosing and applying a growth method for each group of anomalies."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from config.errors import InputError
from config.line import Line
from data_contracts.findings import Finding
from engine.arrays import Bools, Floats, Ints, floats
from engine.growth.estimates import DEPTH_SD, Estimates
from engine.growth.pooled.model import pooled_growth
from engine.growth.readings import Readings
from engine.growth.run_bias import BiasEvidence, RunBias
from engine.growth.simple import pit_to_pit, rate_from_age, stated_rate
from engine.growth.tool import NextRun, scatter_shape
from tasks.assess.growth import messages
from tasks.assess.history import History

UNKNOWN_SURFACE = "unknown"
_ENOUGH_TO_JOIN = 30
_ENOUGH_TO_REGRESS = 100  # fewer readings of one survey do not show how rare a deep pit is


@dataclass(frozen=True)
class Rates:
    """Rows are those of ``anomalies``."""

    estimates: Estimates
    years_before: Floats  # from the survey that each depth is of, to the latest
    basis: np.ndarray
    findings: list[Finding]
    tools: list[tuple[Bools, NextRun]]  # for some rows each, the most numerous first


@dataclass(frozen=True)
class _Group:
    """Corrosion that shares a surface, up to the last survey to report most of it."""

    surface: str
    anomalies: pd.DataFrame
    readings: Readings
    dates: pd.DatetimeIndex
    evidence: BiasEvidence
    is_typical: Bools  # it grew, and the last of these surveys reported it

    def pct_per_year(self, mm_per_year: float) -> Floats:
        return 100 * mm_per_year / floats(self.anomalies["wall_mm"])

    @property
    def unbiased(self) -> Readings:
        return _unbiased(self.readings, self.evidence)


class _Found(NamedTuple):
    estimates: Estimates
    basis: np.ndarray | str
    findings: list[Finding]
    tool: NextRun
    bias: RunBias | None = None


def surfaces_of(anomalies: pd.DataFrame) -> tuple[Ints, list[str]]:
    """A code for each anomaly's surface, and the surfaces that the codes stand for."""
    codes, names = pd.factorize(anomalies["surface"].fillna(UNKNOWN_SURFACE), sort=True)
    return codes, list(names)


def estimate_rates(
    line: Line, anomalies: pd.DataFrame, history: History, grows: Bools, evidence: BiasEvidence
) -> Rates:
    """The most numerous group goes first, and what it shows of the runs' bias holds for the others."""
    readings, last_read = history.readings, history.last_read
    depth, sd = history.last_of(_unbiased(readings, evidence).depth_pct), history.last_of(readings.sd_pct)
    nothing = np.zeros(len(readings))
    estimates = Estimates.lognormal(depth, sd, nothing, nothing, nothing, 0.0)
    basis, findings, tools = np.full(len(readings), "none", dtype=object), [], []
    surface, names = surfaces_of(anomalies)
    placed = anomalies[["file", "source_row", "distance_m", "depth_pct", "wall_mm"]]
    # Sealed corrosion, and any that a survey passed by, is judged among its kind where there is enough of that.
    is_typical = grows & (last_read == len(history.dates) - 1)
    typical = np.bincount(surface[is_typical & readings.has_history], minlength=len(names))
    is_pooled = (anomalies["kind"] == "metal_loss").to_numpy(dtype=bool) & (typical[surface] >= _ENOUGH_TO_JOIN)
    is_pooled &= line.growth.method == "pooled"
    is_sealed = is_pooled & ~grows & (last_read == len(history.dates) - 1)
    readings, is_grouped = readings.only_latest(is_sealed), grows | is_sealed
    until = np.where(is_pooled & is_grouped, len(history.dates) - 1, last_read)
    groups, sizes = np.unique((until * len(names) + surface)[is_grouped], return_counts=True)
    is_bias_fitted = False
    for survey, code in (divmod(each, len(names)) for each in groups[np.argsort(-sizes, kind="stable")]):
        rows = is_grouped & (until == survey) & (surface == code)
        own, dates = readings.take(rows).until(survey), history.dates[: survey + 1]
        group = _Group(
            names[code], placed[rows], own, dates, evidence.until(survey), (grows & (last_read == survey))[rows]
        )
        found = _group_rates(line, group)
        estimates, basis[rows] = estimates.with_rows(rows, found.estimates), found.basis
        findings += found.findings
        tools.append((rows, found.tool))
        if found.bias and not is_bias_fitted:
            findings += messages.run_bias(dates, own, found.bias, found.estimates)
            is_bias_fitted = True
            if len(dates) == len(history.dates):
                evidence += BiasEvidence.of_fit(found.bias.vector)
    tool = tools[0][1] if tools else _as_stated(readings)
    if tools:
        by_tool = ~is_grouped & (history.last_of(readings.is_field.astype(float)) == 0)
        as_found = tool.sd_pct / readings.usual_sd_pct(-1) * scatter_shape(depth, tool.power)
        estimates.slices[by_tool, DEPTH_SD] *= np.where(last_read == until.max(), as_found, 1.0)[by_tool, None]
    basis[~grows] = "none"
    tools.append((~is_grouped, tool))
    return Rates(estimates.stopped(~grows), readings.years_before[until], basis, list(dict.fromkeys(findings)), tools)


def _unbiased(readings: Readings, evidence: BiasEvidence) -> Readings:
    """By digs and by features that do not grow."""
    return RunBias.at(evidence.likeliest(), evidence, readings.years_before).corrected(readings)


def _as_stated(readings: Readings) -> NextRun:
    sd = readings.usual_sd_pct(-1) if len(readings) else np.nan
    return NextRun(sd_pct=sd, threshold_pct=float(readings.threshold_pct[-1]))


def _group_rates(line: Line, group: _Group) -> _Found:
    method, has_history = line.growth.method, group.readings.has_history
    if method == "pooled" and has_history.any():
        return _pooled(line, group)
    found = _without_history(line, group)
    if method != "pit_to_pit" or not has_history.any():
        return found
    floor = group.pct_per_year(line.growth.minimum_rate_mm_per_year)[has_history]
    estimates = found.estimates.with_rows(has_history, pit_to_pit(group.unbiased.take(has_history), floor))
    findings = [messages.PIT_TO_PIT, *([] if has_history.all() else found.findings)]
    return _Found(estimates, np.where(has_history, "pit_to_pit", found.basis), findings, found.tool)


def _prior_rates(line: Line, group: _Group) -> tuple[float, float]:
    """The typical rate and the least. Deep corrosion in a young line is known to be fast."""
    stated, minimum = (
        float(np.median(group.pct_per_year(rate)))
        for rate in (line.growth.stated_rate[0], line.growth.minimum_rate_mm_per_year)
    )
    return max(stated, float(np.nanmedian(_as_if_surveyed_once(line, group, group.readings).rate))), minimum


def _pooled(line: Line, group: _Group) -> _Found:
    fit = pooled_growth(group.readings, *_prior_rates(line, group), group.evidence, group.is_typical)
    findings = [
        *messages.sizing(group.surface, group.dates, group.readings, fit),
        *messages.poor_detection(group.surface, group.dates, fit),
        *messages.sped_up(group.anomalies[fit.has_sped_up]),
        *messages.without_history(group.surface, int(np.sum(~group.readings.has_history & group.is_typical))),
        *([] if fit.converged else [messages.unsettled(group.surface)]),
    ]
    return _Found(fit.estimates, "pooled", findings, fit.next_run, fit.bias)


def _as_if_surveyed_once(line: Line, group: _Group, readings: Readings) -> Estimates:
    """By the single-survey law where the line's age allows it, or else at the stated rate."""
    settings, age = line.growth, line.age_years(group.dates[-1].date()) or 0.0
    if settings.method != "fixed" and age > settings.initiation_years:
        return rate_from_age(readings, age - settings.initiation_years, settings.exponent, settings.age_rate_cov)
    rate, cov = settings.stated_rate
    return stated_rate(readings, group.pct_per_year(rate), cov)


def _without_history(line: Line, group: _Group) -> _Found:
    settings, age = line.growth, line.age_years(group.dates[-1].date())
    readings, tool = group.unbiased.alone(), _as_stated(group.readings)
    if settings.method == "pooled" and len(readings) >= _ENOUGH_TO_REGRESS:
        fit = pooled_growth(readings, *_prior_rates(line, group))
        readings = replace(readings, depth_pct=fit.estimates.depth[:, None], sd_pct=fit.estimates.depth_sd[:, None])
        tool = fit.next_run
    estimates = _as_if_surveyed_once(line, group, readings)
    if settings.method == "fixed" or not age:
        basis, finding = "stated", messages.stated_rate(settings, age)
    elif settings.method == "half_life":
        basis, finding = "half_life", messages.HALF_LIFE
        estimates = rate_from_age(readings, age / 2, 1.0, settings.age_rate_cov)
    elif age > settings.initiation_years:
        basis, finding = "age", messages.rate_from_age(settings)
    else:
        raise InputError(
            f"line {line.id}: growth.initiation_years = {settings.initiation_years:g}, but the survey of "
            f"{group.dates[-1]:%Y-%m-%d} found corrosion at an age of {age:.3g} years. Give a smaller value."
        )
    return _Found(estimates, basis, [finding], tool)
