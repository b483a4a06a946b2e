"""What cannot wait, found once so that the console, the report and the alerts agree."""

import numpy as np
import pandas as pd

from engine.arrays import floats
from tasks.report.display import Display, counted

URGENT_COLUMNS = ("line_id", "anomaly_id", "restricted_pressure_mpa", "maop_mpa")  # of `verdicts`

_MOST_RESTRICTIONS_WORDED = 6


def restrictions(urgent: pd.DataFrame, lines: pd.DataFrame) -> pd.DataFrame:
    """Of each line's immediate verdicts, the one that limits each of its MAOPs most. The deepest cut comes first."""
    limits = urgent.dropna(subset="restricted_pressure_mpa").sort_values("restricted_pressure_mpa", kind="stable")
    of_line_mpa = limits["line_id"].map(lines.set_index("line_id")["maop_mpa"])  # for rows kept from earlier releases
    limits = limits.assign(maop_mpa=limits["maop_mpa"].fillna(of_line_mpa)).drop_duplicates(["line_id", "maop_mpa"])
    limits = limits.assign(
        is_of_part=limits["line_id"].duplicated(keep=False)
        | ~np.isclose(floats(limits["maop_mpa"]), floats(of_line_mpa[limits.index])),
        cut_pct=100 * (1 - limits["restricted_pressure_mpa"] / limits["maop_mpa"]),
        immediate=urgent["line_id"].value_counts().reindex(limits["line_id"]).to_numpy(),
    )
    return limits.sort_values("cut_pct", ascending=False, kind="stable")


def restriction_notices(limits: pd.DataFrame, display: Display) -> list[str]:
    """Rows of `restrictions` in words."""
    notices = []
    for row in limits.head(_MOST_RESTRICTIONS_WORDED).itertuples():
        maop = display.pressure.text(row.maop_mpa)
        cut = f", {row.cut_pct:.0f} % below its MAOP of {maop}" if row.cut_pct > 0 else ""
        pipe = f"part of {row.line_id}" if row.is_of_part else row.line_id
        notices.append(
            f"Pressure restriction: hold {pipe} at or below {display.pressure.text(row.restricted_pressure_mpa)}"
            f"{cut}. {row.anomaly_id} sets the limit; {counted(row.immediate, 'defect')} to repair at once."
        )
    if (others := len(limits) - len(notices)) > 0:
        notices.append(f"The report lists {counted(others, 'more pressure restriction')}.")
    return notices
