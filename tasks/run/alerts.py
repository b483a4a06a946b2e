"""The `alerts` table: each run raises what has become urgent, clears what no longer is, and keeps the rest."""

import datetime
from collections.abc import Mapping

import pandas as pd

from data_contracts.arrow_tables import as_frame
from data_contracts.tables.alerts import ALERTS
from tasks.report.urgency import URGENT_COLUMNS, restrictions
from tasks.store.runs import StoredRun

RESTRICTION, REPAIR, FAILURE = "pressure_restriction", "immediate_repair", "line_failed"

_COLUMNS = ["line_id", *ALERTS.names]
_SINCE = ["raised_on", "raised_run_id"]


def alerts_after(
    previous: StoredRun | None, current: StoredRun, ids: Mapping[str, str], run_id: str, as_of: datetime.date
) -> pd.DataFrame:
    """The open alerts, then the cleared. ``ids`` gives the present id of each defect whose id has changed."""
    today = pd.Timestamp(as_of)
    causes = _causes(current)
    if previous is None:
        return causes.assign(raised_on=today, raised_run_id=run_id)
    earlier = _stored_alerts(previous)
    earlier["anomaly_id"] = earlier["anomaly_id"].map(lambda name: ids.get(name, name)).astype("str")
    was_open = earlier[earlier["status"] == "open"]
    # An earlier release kept no MAOP with a restriction, which is no reason to raise it again.
    maops_mpa = causes.dropna(subset="maop_mpa").groupby("anomaly_id")["maop_mpa"].first()
    was_open = was_open.fillna(
        {"maop_mpa": was_open["anomaly_id"].where(was_open["kind"] == RESTRICTION).map(maops_mpa).astype(float)}
    )
    was_open = was_open.set_axis(_identities(was_open))
    causes = causes.set_axis(_identities(causes))
    is_new = ~causes.index.isin(was_open.index)
    causes[_SINCE] = was_open.loc[~was_open.index.duplicated(), _SINCE].reindex(causes.index)
    causes.loc[is_new, _SINCE] = today, run_id
    cleared = was_open[~was_open.index.isin(causes.index)].assign(status="cleared", cleared_on=today)
    return pd.concat([causes, cleared, earlier[earlier["status"] == "cleared"]], ignore_index=True)


def _identities(alerts: pd.DataFrame) -> pd.Index:
    """What makes two alerts one. A restriction to another pressure is news, whichever defect sets it."""
    pressures = (f"{row.restricted_pressure_mpa:.2f} of {row.maop_mpa:.2f}" for row in alerts.itertuples())
    parts = zip(alerts["line_id"], alerts["kind"], alerts["anomaly_id"].fillna(""), pressures, strict=True)
    return pd.Index(
        [repr((line_id, kind, held if kind == RESTRICTION else name)) for line_id, kind, name, held in parts],
        dtype=object,
    )


def _stored_alerts(run: StoredRun) -> pd.DataFrame:
    if run.has("alerts") or "as_of" not in run.manifest:  # a backtest's run has neither
        return as_frame(run.table("alerts", _COLUMNS))
    # A release that kept no alerts has announced its repairs and failures itself, but no restriction.
    causes = _causes(run)
    return causes[causes["kind"] != RESTRICTION].assign(raised_on=pd.Timestamp(run.manifest["as_of"]))


def _causes(run: StoredRun) -> pd.DataFrame:
    """A row of `alerts` for all that is urgent in a run, as yet without its dates."""
    lines = as_frame(run.table("lines", ["line_id", "status", "status_reason", "maop_mpa"]))
    urgent = as_frame(run.table("verdicts", [*URGENT_COLUMNS, "rule"], [("response", "==", "immediate")]))
    rows = [
        {
            "line_id": row.line_id,
            "kind": RESTRICTION,
            "anomaly_id": row.anomaly_id,
            "restricted_pressure_mpa": row.restricted_pressure_mpa,
            "maop_mpa": row.maop_mpa,
            "message": f"Hold {row.line_id}{f', where its MAOP is {row.maop_mpa:.2f} MPa,' * row.is_of_part} "
            f"at or below {row.restricted_pressure_mpa:.2f} MPa, for {row.anomaly_id}.",
        }
        for row in restrictions(urgent, lines).itertuples()
    ]
    rows += [
        {"line_id": line_id, "kind": REPAIR, "anomaly_id": name, "message": f"{name} needs immediate repair: {rule}."}
        for line_id, name, rule in urgent[["line_id", "anomaly_id", "rule"]].itertuples(index=False)
    ]
    rows += [
        {"line_id": row.line_id, "kind": FAILURE, "message": row.status_reason}
        for row in lines[lines["status"].isin(["stale", "failed"])].itertuples()
    ]
    types = {
        "restricted_pressure_mpa": float,
        "maop_mpa": float,
        "raised_on": "datetime64[ms]",
        "cleared_on": "datetime64[ms]",
    }
    return pd.DataFrame(rows, columns=_COLUMNS).assign(status="open").astype(dict.fromkeys(_COLUMNS, "str") | types)
