"""Checks of a survey as a whole: by itself, against the register, and against the survey before."""

from itertools import combinations

import numpy as np
import pandas as pd

from config.errors import InputError
from config.line import Line
from data_contracts.exports.events import DEFECT_KINDS
from data_contracts.findings import Finding
from data_contracts.readers.grid import Floats, Mask
from data_contracts.row_findings import Remark

LONGEST_JOINT_M = 26.0
USUAL_JOINT_M = (3.0, 26.0)
_LEAST_USUAL_SIZE_MM = 3.0
_WALL_IN_INCHES_PCT = 4.0  # a hole's depth, if its inches are taken for millimetres
_FEWEST_IDENTICAL = 5
_FEWEST_JOINTS = 5
_FEWEST_JOINTS_FOR_DIRECTION = 30

_LONG_JOINT = Remark(
    "warning",
    "joint_length",
    f"The next weld is over {LONGEST_JOINT_M:g} m away, longer than a double joint. Welds may be missing.",
    "Check that the listing is whole.",
)
_JOINT_MISMATCH = Remark(
    "warning",
    "joint_length",
    "The stated joint length differs from the distance to the next weld.",
    "Check for a missing weld, and the units of both columns.",
)
_BACKWARDS_ZONE = Remark("warning", "order", "The row ends before it starts.", "Correct its start or its end.")
_NO_DEFECT = Remark(
    "warning",
    "no_defects",
    "The export lists no defect at all.",
    "Check that they are not in another sheet or file; if so, name that one, and this one as the list of welds.",
)
_NO_LENGTH = Remark("warning", "no_length", "Metal loss has no length.", "Add it, or map `columns.length`.")
_TINY = Remark(
    "warning",
    "tiny_sizes",
    f"Most lengths or widths are under {_LEAST_USUAL_SIZE_MM:g} mm, less than a tool resolves. If they are in "
    "metres or inches, burst pressures are too high.",
    "Check the unit in the header.",
)
_SHALLOW = Remark(
    "warning",
    "tiny_sizes",
    f"No metal loss is {_WALL_IN_INCHES_PCT:g} % deep. If depths are in another unit, burst pressures are too high.",
    "Check the unit in the header.",
)
_HUGE = Remark("warning", "length_mismatch", "Most metal loss is longer than a joint.", "Check the unit in the header.")
_DENT_WITH_LOSS = Remark(
    "warning",
    "dent_with_metal_loss",
    "A dent with metal loss is judged as a dent: burst formulas for corrosion do not hold in it.",
    "Have an engineer assess it.",
)


def check_survey(rows: pd.DataFrame) -> list[Finding]:
    is_loss = (rows["kind"] == "metal_loss").to_numpy()
    findings = [
        *_BACKWARDS_ZONE.on_each(rows, rows["end_m"] < rows["distance_m"], "end_m"),
        *_NO_LENGTH.on_all(rows, is_loss & ~(rows["length_mm"] > 0) & rows["end_m"].isna(), "distance_m"),
        *_DENT_WITH_LOSS.on_each(rows, (rows["kind"] == "dent") & rows["has_metal_loss"], "event"),
    ]
    for name in ("length_mm", "width_mm"):
        sizes = rows[name].to_numpy()
        is_sized = is_loss & (sizes > 0)
        if is_sized.any() and np.median(sizes[is_sized]) < _LEAST_USUAL_SIZE_MM:
            findings += _TINY.on_all(rows, is_sized & (sizes < _LEAST_USUAL_SIZE_MM), name)
    depths, lengths = (rows[name].to_numpy()[is_loss] for name in ("depth_pct", "length_mm"))
    if len(depths) > 2 and (depths < _WALL_IN_INCHES_PCT).all():
        findings += _SHALLOW.on_all(rows, is_loss, "depth_pct")
    if (lengths > 1e3 * LONGEST_JOINT_M).sum() > len(lengths) / 2:
        findings += _HUGE.on_all(rows, is_loss & rows["end_m"].isna(), "length_mm")
    if not rows["kind"].isin(DEFECT_KINDS).any():
        findings += _NO_DEFECT.on_all(rows, np.arange(len(rows)) == 0, "event")
    welds = rows.loc[_is_listed_weld(rows), ["file", "source_row", "distance_m", "joint_length_m"]]
    spacing = np.diff(welds["distance_m"], append=np.nan)
    if len(welds) > _FEWEST_JOINTS and not USUAL_JOINT_M[0] <= np.nanmedian(spacing) <= USUAL_JOINT_M[1]:
        message = f"Welds are typically {np.nanmedian(spacing):.4g} m apart, but joints are 3 to 26 m long."
        cure = "Check the unit of distance, and that every weld is listed."
        return [*findings, *Remark("warning", "joint_length", message, cure).on_all(welds[:1], [True], "distance_m")]
    is_mismatched = np.abs(welds["joint_length_m"] - spacing) > 0.5 + 0.05 * spacing
    findings += _LONG_JOINT.on_all(welds, spacing > LONGEST_JOINT_M, "distance_m")
    return findings + _JOINT_MISMATCH.on_all(welds, is_mismatched, "joint_length_m")


def _is_listed_weld(rows: pd.DataFrame) -> Mask:
    return (rows["kind"] == "girth_weld").to_numpy() & ~rows["is_derived"].to_numpy()


def check_register(rows: pd.DataFrame, line: Line) -> list[Finding]:
    findings = []
    for name, registered in (
        ("wall_mm", line.wall_mm),
        ("diameter_mm", line.diameter_mm),
        ("smys_mpa", line.steel.smys_mpa),
    ):
        typical = rows[name].median() if registered and rows[name].notna().any() else np.nan
        if registered and abs(typical / registered - 1) > 0.05:
            message = f"{name} is typically {typical:.4g} here, but {registered:.4g} in the register."
            remark = Remark(
                "warning", "register", message, "Check that the export is of this line: its own values win."
            )
            findings += remark.on_all(rows, np.arange(len(rows)) == (rows[name] - typical).abs().argmin(), name)
    return findings


def check_succession(earlier: pd.DataFrame, later: pd.DataFrame) -> list[Finding]:
    """Whether two surveys seem to be of the same pipe, run the same way."""
    messages = {}
    joints = [np.diff(rows["distance_m"].to_numpy()[_is_listed_weld(rows)]) for rows in (earlier, later)]
    before, now = (lengths.sum() for lengths in joints)
    if before and now and abs(now / before - 1) > 0.02:
        messages["length"] = f"The welds span {now:,.0f} m, against {before:,.0f} m"
    before, now = earlier["wall_mm"].median(), later["wall_mm"].median()
    if abs(now / before - 1) > 0.05:
        messages["wall"] = f"The wall is typically {now:.4g} mm, against {before:.4g} mm"
    if min(map(len, joints)) >= _FEWEST_JOINTS_FOR_DIRECTION:
        forwards, backwards = _likeness(joints[0], joints[1]), _likeness(joints[0], joints[1][::-1])
        if backwards > max(1.5 * forwards, 5 / np.sqrt(len(joints[0]))):
            messages["direction"] = "The joints come in the opposite order to that"
    cure = "Check that both exports are of this line, whole, and in the units that their headers say."
    file, previous = later["file"].iat[0], earlier["file"].iat[0]
    return [
        Finding("warning", f"previous_{check}", f"{message} in the previous survey, {previous}.", cure, file)
        for check, message in messages.items()
    ]


def check_repeats(surveys: list[pd.DataFrame]) -> list[Finding]:
    """No two runs measure alike to the last digit. Raises ``InputError`` where too many rows do for it to be chance."""
    findings = []
    columns = ["distance_m", "depth_pct", "dent_depth_pct", "length_mm"]
    sizes = [
        rows[columns].to_numpy(dtype=float)[rows["kind"].isin(DEFECT_KINDS) | rows["depth_pct"].notna()]
        for rows in surveys
    ]
    for one, other in combinations(range(len(surveys)), 2):
        if (
            len(sizes[one])
            and sizes[one].shape == sizes[other].shape
            and np.allclose(sizes[one], sizes[other], 0, 1e-3, True)
        ):
            first, second = (
                f"{surveys[at]['file'].iat[0]} of {surveys[at]['survey_date'].iat[0]:%Y-%m-%d}" for at in (one, other)
            )
            message = f"{first} and {second} are identical in every defect's place and size."
            cure = "Give each survey its own export, or remove one."
            if len(sizes[one]) >= _FEWEST_IDENTICAL:
                raise InputError(f"{message} {cure}")
            findings.append(Finding("warning", "identical_surveys", message, cure))
    return findings


def _likeness(first: Floats, second: Floats) -> float:
    """The best correlation of two sequences of joint lengths, over all shifts."""
    first, second = (np.clip(lengths - np.median(lengths), -1, 1) for lengths in (first, second))
    first, second = first - first.mean(), second - second.mean()
    size = 1 << (len(first) + len(second)).bit_length()
    products = np.fft.irfft(np.fft.rfft(first, size) * np.fft.rfft(second, size).conj())
    return float(products.max() / (np.linalg.norm(first) * np.linalg.norm(second) + 1e-9))
