"""Defects of every kind, and what the rules say of them."""

from data_contracts.declaration import Column, Table, life_column

PLACE_COLUMNS = (
    Column("joint_number", "text", "The joint of the defect."),
    Column("weld_offset_m", "float", "Its distance from the upstream girth weld.", "m"),
    Column("clock_deg", "float", "Its place round the pipe, clockwise from the top.", "degrees"),
    Column("latitude_deg", "float", "Its latitude.", "degrees"),
    Column("longitude_deg", "float", "Its longitude.", "degrees"),
)

LINE_COLUMNS = (Column("rule_set", "text", "The response rules applied, with their versions: the line's first."),)

SEGMENT_COLUMNS = (
    Column("unrated_defects", "int", "Unsized cracks and dents with a stress riser: no curve counts them.", minimum=0),
)

ANOMALY_COLUMNS = (
    Column(
        "response",
        "text",
        "The verdict. Whatever is due at once, or overdue, is `immediate`.",
        required=True,
        allowed=("immediate", "scheduled", "monitored"),
    ),
    Column("rule", "text", "The rule that sets the due date.", required=True),
    Column("discovered_on", "date", "If it must be dug, the day that its deadline runs from."),
    Column("due_date", "date", "When to dig it, if it is in `verdicts`; otherwise when to review it.", required=True),
    Column("restricted_pressure_mpa", "float", "If it is immediate, the pressure to hold in place of MAOP.", "MPa"),
    Column("overdue_pressure_mpa", "float", "If it must be dug, what that becomes once its date has passed.", "MPa"),
)

VERDICTS = Table(
    "verdicts",
    "a defect that a rule sends to a dig",
    (
        Column("anomaly_id", "text", "Unique in the fleet, and the same from survey to survey.", required=True),
        Column("segment_id", "text", "The segment that it lies in.", required=True),
        Column("kind", "text", "`metal_loss`, `dent`, `crack`, or `other` if no model assesses it.", required=True),
        Column("source_row", "int", "Its row in the export or table that it was last read from."),
        Column("distance_m", "float", "Log distance of its upstream end.", "m", required=True),
        Column("end_m", "float", "Log distance of its downstream end.", "m", required=True),
        *PLACE_COLUMNS,
        Column("depth_pct", "float", "Depth of metal loss or of a crack, as measured.", "% of wall"),
        Column("dent_depth_pct", "float", "Depth of a dent.", "% of diameter"),
        *ANOMALY_COLUMNS,
        Column("maop_mpa", "float", "The MAOP of its section, or of the line.", "MPa"),
    ),
    key=("anomaly_id",),
)

DEFECTS = Table(
    "defects",
    "a defect of any kind, repaired or not",
    (
        *VERDICTS.columns,
        Column("needs_dig", "bool", "A rule sends it to a dig, so it is in `verdicts`.", required=True),
        Column("is_repaired", "bool", "Strength was restored here.", required=True),
        Column(
            "rating",
            "text",
            "`rated`: the failure curves count it. `unrated`: it may well fail, but no curve counts it. `plain`: it "
            "is not expected to fail, as a smooth dent is not. `unassessed`: no model can say.",
            required=True,
            allowed=("rated", "unrated", "plain", "unassessed"),
        ),
        Column("unjudged_rule", "text", "Rules that would dig it sooner, if words that are not understood mean harm."),
        Column("file", "text", "The export or table that it was last read from."),
        Column("description", "text", "Of a dent or an unassessed anomaly: the export's event and comment."),
        Column("is_at_seam", "bool", "It lies on the long or spiral seam. Null if the export does not tell."),
        Column("local_pressure_mpa", "float", "The pressure that it is judged at: MAOP, with a liquid's head.", "MPa"),
        Column("measured_on", "date", "When it was sized.", required=True),
        Column("length_mm", "float", "Axial length, as measured.", "mm"),
        Column("width_mm", "float", "Circumferential width, as measured.", "mm"),
        Column("failure_pressure_mpa", "float", "Of the defect alone, as measured.", "MPa"),
        Column("erf", "float", "Estimated repair factor of metal loss."),
        Column("cluster_id", "text", "The cluster that it belongs to."),
        Column("cluster_burst_mpa", "float", "That cluster's burst pressure.", "MPa"),
        Column("rate_mm_per_year", "float", "Expected growth in depth.", "mm/year"),
        life_column("remaining_life_years", "Until it reaches its limit at that rate. Null if it never does."),
        life_column("remaining_life_low_years", "Lower end of that life's 90 % interval, or the life itself."),
        life_column("remaining_life_high_years", "Upper end of that interval, likewise."),
    ),
    key=("anomaly_id",),
)

TABLES = (DEFECTS, VERDICTS)
