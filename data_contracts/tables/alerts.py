"""What someone must be told of, and since when."""

from data_contracts.declaration import Column, Table

ALERTS = Table(
    "alerts",
    "an open or cleared alert",
    (
        Column(
            "kind",
            "text",
            "What it is about.",
            required=True,
            allowed=("pressure_restriction", "immediate_repair", "line_failed"),
        ),
        Column("status", "text", "`cleared` once its cause has gone.", required=True, allowed=("open", "cleared")),
        Column("anomaly_id", "text", "The defect to repair, or the one that limits the pressure most."),
        Column("restricted_pressure_mpa", "float", "Of a restriction: the pressure to hold until the repair.", "MPa"),
        Column("maop_mpa", "float", "Of a restriction: it holds for the pipe that has this MAOP.", "MPa"),
        Column("message", "text", "The alert in words.", required=True),
        Column("raised_on", "date", "The assessment date of the run that raised it.", required=True),
        Column("raised_run_id", "text", "That run. Null if it was open before the store kept alerts."),
        Column("cleared_on", "date", "The assessment date of the run that cleared it."),
    ),
)
