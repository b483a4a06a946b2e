"""A dig's sheet: one file that needs nothing else, so that it can be mailed or printed."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from engine.fieldwork.pressure import safe_pressure_mpa
from tasks.report.digs import sketch
from tasks.report.digs.ditch import Ditch, Row, ditches
from tasks.report.digs.paths import due_soon, sheet_path
from tasks.report.display import Display, clock_text, counted, page_path
from tasks.report.line_page import status_alert
from tasks.report.line_view import LineView
from tasks.report.page import template

_CLOSE_UP_SHARE = 0.5  # a ditch shorter than this share of its joints is drawn again, larger
_END_M = 0.1
_MOST_JOINTS_LISTED = 9
_MOST_IN_FULL_SIZE = 60


def dig_sheets(view: LineView) -> dict[str, bytes]:
    """By their paths within the report."""
    if view.line["status"] == "failed":
        return {}
    digs = due_soon(view["dig_register"], view.first_year)
    if digs.empty:
        return {}
    line = view.line.to_dict()
    common = {"view": view, "line": line, "alert": status_alert(view.line_id, view.line), "sketch": sketch}
    common |= {"back": f"../{page_path(view.line_id)}", "distance": view.display.distance, "size": view.display.size}
    # A ditch that is safe at MAOP must not read as if the line were.
    limit_mpa = view["verdicts"]["restricted_pressure_mpa"].min()
    common["restriction"] = view.display.pressure.text(limit_mpa) if limit_mpa < line["maop_mpa"] else None
    return {
        sheet_path(ditch.dig["dig_id"]): template("dig_sheet.html")
        .render(common | _Sheet(ditch, line, view.display).parts())
        .encode()
        for ditch in ditches(view, digs)
    }


@dataclass(frozen=True)
class _Sheet:
    ditch: Ditch
    line: Row
    display: Display

    def parts(self) -> dict[str, Any]:
        ditch = self.ditch
        dates = sorted({reading["survey_date"] for defect in ditch.defects for reading in defect["earlier"]})
        rules = dict.fromkeys(defect["rule"] for defect in ditch.defects if defect["needs_dig"])
        return {
            "dig": ditch.dig,
            "position": ditch.position,
            "pressure": self._pressure(),
            "where": list(self._where()),
            "joints": self._joints(),
            "landmarks": [self._landmark(row) for row in ditch.landmarks],
            "drawings": list(self._drawings()),
            "earlier_dates": dates,
            "defects": [self._defect(defect, dates, list(rules)) for defect in ditch.defects],
            "rules": [(_letter(place), rule) for place, rule in enumerate(rules)],
            "is_crowded": len(ditch.defects) > _MOST_IN_FULL_SIZE,
            "repairs": list(dict.fromkeys(self._repairs())),
            "reference": self._reference_name,
        }

    @property
    def _reference(self) -> Row | None:
        """The joint from whose upstream weld everything on the sheet is measured: that of the governing defect."""
        joints, dig = self.ditch.dug_joints, self.ditch.dig
        at_m = next((d["distance_m"] for d in self.ditch.defects if d["anomaly_id"] == dig["anomaly_id"]), None)
        return next((j for j in joints if at_m is not None and j["start_m"] <= at_m < j["end_m"]), (*joints, None)[0])

    @property
    def _origin_m(self) -> float:
        return float(joint["start_m"]) if (joint := self._reference) else 0.0

    @property
    def _reference_name(self) -> str:
        joint = self._reference
        return f"weld {joint['joint_number'] or 'A'}" if joint else "the start of the log"

    def _from_reference(self, distance_m: float) -> str:
        offset_m = distance_m - self._origin_m
        return f"{self.display.distance.text(abs(offset_m))} {'upstream' if offset_m < 0 else 'downstream'}"

    def _where(self) -> Iterator[tuple[str, str]]:
        dig, unit, joint = self.ditch.dig, self.display.distance, self._reference
        length = unit.text(dig["end_m"] - dig["start_m"])
        yield "Log distance", f"{unit.text(dig['start_m'])} to {unit.text(dig['end_m'])} ({length} long)"
        if joint is None:
            yield "Welds", "The survey lists none on both sides of this place."
            return
        yield "Upstream weld", f"{joint['joint_number'] or 'A'}, at {unit.text(joint['start_m'])}: the reference"
        yield "Downstream weld", f"{joint['next_number'] or 'B'}, at {unit.text(joint['end_m'])}"
        extent = f"from {self._from_reference(dig['start_m'])} to {self._from_reference(dig['end_m'])}"
        yield "Expose", f"{extent} of {self._reference_name}"
        for number, defect in enumerate(self.ditch.defects, 1):
            if defect["anomaly_id"] == dig["anomaly_id"]:
                clock = f", at {clock_text(defect['clock_deg'])} o'clock" if defect["clock_deg"] is not None else ""
                after, before = defect["distance_m"] - joint["start_m"], joint["end_m"] - defect["distance_m"]
                place = f"{unit.text(after)} after the upstream weld, {unit.text(before)} before the downstream one"
                yield f"Target (no. {number})", place + clock

    def _pressure(self) -> tuple[str, str]:
        """The figure, and what it rests on."""
        maop_mpa = min(
            (row["maop_mpa"] for row in self.ditch.defects if row["maop_mpa"]), default=self.line["maop_mpa"]
        )
        text = self.display.pressure.text
        defects = [defect for defect in self.ditch.defects if not defect["is_repaired"]]
        limits = {
            number: safe_pressure_mpa(
                defect["failure_pressure_mpa"],
                defect["cluster_burst_mpa"],
                defect["safe_pressure_mpa"],
                defect["restricted_pressure_mpa"],
                (defect["local_pressure_mpa"] or 0) - (defect["maop_mpa"] or 0),
            )
            for number, defect in enumerate(self.ditch.defects, 1)
            if not defect["is_repaired"]
        }
        known = {number: limit for number, limit in limits.items() if limit is not None}
        unknown = len(defects) - len(known)
        caveat = f" No pressure is calculated for {counted(unknown, 'defect')} here." if unknown else ""
        if not known:
            return "Not known", f"MAOP is {text(maop_mpa)}.{caveat}"
        number = min(known, key=known.__getitem__)
        if known[number] >= maop_mpa:
            return text(
                maop_mpa
            ), f"That is MAOP. The weakest defect, no. {number}, allows {text(known[number])}.{caveat}"
        return text(known[number]), f"Below the MAOP of {text(maop_mpa)}, because of defect no. {number}.{caveat}"

    def _joints(self) -> list[dict[str, Any] | None]:
        """None stands for the middle of a long stretch."""
        unit = self.display
        rows: list[dict[str, Any] | None] = [
            {
                "number": joint["joint_number"] or "",
                "length": unit.distance.number(joint["end_m"] - joint["start_m"]),
                "seam": clock_text(joint["seam_clock_deg"]) or "?",
                "wall": unit.size.number(joint["wall_mm"]),
                "type": (joint["pipe_type"] or "").replace("_", " ").upper(),
                "is_dug": joint["is_dug"],
            }
            for joint in self.ditch.joints
        ]
        half = _MOST_JOINTS_LISTED // 2
        return rows if len(rows) <= _MOST_JOINTS_LISTED else [*rows[:half], None, *rows[-half:]]

    def _landmark(self, row: Row) -> dict[str, str]:
        side = f"{'Upstream' if row['is_upstream'] else 'Downstream'} {row['landmark']}"
        if row["distance_m"] is None:
            return {"side": side, "name": "none in the survey", "at": "", "away": ""}
        unit, to_m = self.display.distance, self._origin_m if self._reference else self.ditch.dig["start_m"]
        name = row["comment"] or row["event"] or ""
        return {
            "side": side,
            "name": name,
            "at": unit.number(row["distance_m"]),
            "away": unit.number(abs(to_m - row["distance_m"])),
        }

    def _drawings(self) -> Iterator[tuple[str, dict[str, Any]]]:
        dig, joints = self.ditch.dig, self.ditch.dug_joints
        margin_m = max(0.06 * (dig["end_m"] - dig["start_m"]), 0.05)
        close = dig["start_m"] - margin_m, dig["end_m"] + margin_m
        views = {"The ditch": close}
        if joints:
            whole = min(joints[0]["start_m"], dig["start_m"]) - 0.3, max(joints[-1]["end_m"], dig["end_m"]) + 0.3
            is_small = close[1] - close[0] < _CLOSE_UP_SHARE * (whole[1] - whole[0])
            views = {"The joint" + "s" * (len(joints) > 1): whole} | (views if is_small else {})
        for title, (from_m, to_m) in views.items():
            scale = self._origin_m, self.line["diameter_mm"], self.display.distance
            yield title, sketch.sketch(self.ditch, from_m, to_m, *scale)

    def _defect(self, defect: Row, dates: list[pd.Timestamp], rules: list[str]) -> dict[str, Any]:
        display, earlier = self.display, {row["survey_date"]: _depth(row) for row in defect["earlier"]}
        kind = defect["kind"].replace("_", " ")
        if defect["kind"] == "metal_loss" and defect["surface"]:
            kind = f"{defect['surface'][:3]}. loss"
        is_carried = defect["measured_on"] < self.line["last_survey_date"]
        verdict = "repaired" if defect["is_repaired"] else ""
        if defect["needs_dig"]:
            verdict = f"{defect['response']} ({_letter(rules.index(defect['rule']))})"
        pressures = [defect[name] for name in ("failure_pressure_mpa", "cluster_burst_mpa") if defect[name] is not None]
        return {
            "id": defect["anomaly_id"].rpartition("/")[2],
            "kind": kind,
            "offset": display.distance.number(defect["distance_m"] - self._origin_m, finer=1),
            "clock": clock_text(defect["clock_deg"]),
            "depth": _depth(defect) + f" ({defect['measured_on']:%Y})" * is_carried,
            "earlier": [earlier.get(day, "") for day in dates],
            "length": display.size.number(defect["length_mm"], finer=-1),
            "width": display.size.number(defect["width_mm"], finer=-1),
            "erf": "" if defect["erf"] is None else f"{defect['erf']:.2f}",
            "fails_at": display.pressure.number(min(pressures, default=None)),
            "is_clustered": defect["cluster_id"] is not None,
            "verdict": verdict,
            "is_due": defect["needs_dig"],
        }

    def _repairs(self) -> Iterator[str]:
        spans = [row for row in self.ditch.repairs if row["end_m"] is not None]
        for row in self.ditch.repairs:
            # Surveys list a repair's ends, and the markers on them, as rows of their own.
            others = [span for span in spans if span is not row and span["repair_type"] != "marker"]
            is_told = any(s["distance_m"] - _END_M <= row["distance_m"] <= s["end_m"] + _END_M for s in others)
            is_an_end = any(abs(span["end_m"] - row["distance_m"]) < _END_M for span in spans)
            if (row["repair_type"] == "marker" and is_told) or (row["end_m"] is None and is_an_end):
                continue
            end = f" to {self._from_reference(row['end_m'])}" if row["end_m"] is not None else ""
            kind = {"marker": "repair marker", "unspecified": "repair", None: "repair"}.get(row["repair_type"])
            what = (kind or row["repair_type"].replace("_", " ")).capitalize()
            yield f"{what}: {self._from_reference(row['distance_m'])}{end}."
        for row in self.ditch.results:
            what = "nothing found" if row["is_nothing_found"] else (row["repair_type"] or "measured").replace("_", " ")
            where = row["dig_id"] or row["anomaly_id"] or self._from_reference(row["start_m"])
            yield f"Dug on {row['date']:%Y-%m-%d}, {where}: {what}."


def _depth(reading: Row) -> str:
    forms = {"depth_pct": "{:.0f}", "dent_depth_pct": "{:.1f} OD"}
    return ", ".join(form.format(reading[name]) for name, form in forms.items() if reading.get(name) is not None)


def _letter(place: int) -> str:
    return chr(ord("a") + place % 26) * (place // 26 + 1)
