"""Tables of what was read."""

from typing import get_args

from config.survey import PipeType, Tool
from data_contracts.declaration import Column, Table

KINDS = ("girth_weld", "metal_loss", "manufacturing", "dent", "crack", "repair", "other")
SURFACES = ("internal", "external", "midwall")
REPAIR_TYPES = ("sleeve", "wrap", "shell", "clamp", "cut_out", "recoat", "marker", "unspecified")

SURVEY_DATE = Column("survey_date", "date", "The day of the survey.", required=True)

SURVEYS = Table(
    "surveys",
    "an export",
    (
        SURVEY_DATE,
        Column("file", "text", "The export's name, with its sheet.", required=True),
        Column("tool", "text", "The kind of tool.", required=True, allowed=get_args(Tool)),
        Column("rows_read", "int", "Data rows in the export: those used plus those rejected.", required=True),
        Column("rows_used", "int", "Rows that became features.", required=True),
        Column("rows_rejected", "int", "Rows left out. Each is a finding.", required=True),
        Column("threshold_pct", "float", "The least depth that the tool reports.", "% of wall"),
    ),
    key=("survey_date",),
)

FEATURES = Table(
    "features",
    "a row of an export, normalised",
    (
        SURVEY_DATE,
        Column("file", "text", "The export's name, with its sheet.", required=True),
        Column("source_row", "int", "The row number that a person sees in the file.", required=True, minimum=1),
        Column("kind", "text", "What the row is.", required=True, allowed=KINDS),
        Column("event", "text", "The export's own words for it."),
        Column(
            "distance_m", "float", "Log distance of its upstream end.", "m", required=True, minimum=-1e7, maximum=1e7
        ),
        Column("end_m", "float", "Where a zone or a repair ends.", "m"),
        Column("joint_number", "text", "The joint that it lies in, or that a weld starts."),
        Column("joint_length_m", "float", "Length of that joint.", "m", minimum=0),
        Column("weld_offset_m", "float", "Distance from the upstream girth weld.", "m", minimum=0),
        Column("wall_mm", "float", "Nominal wall at this place.", "mm", minimum=1, maximum=150),
        Column("depth_pct", "float", "Depth of metal loss or of a crack.", "% of wall", minimum=0, maximum=100),
        Column("depth_mm", "float", "The same depth as a length.", "mm"),
        Column("depth_sd_pct", "float", "Standard deviation of depth, from the stated tolerance.", "% of wall"),
        Column("depth_tolerance_pct", "float", "Depth tolerance: the row's, or else the tool's.", "% of wall"),
        Column("length_mm", "float", "Axial length.", "mm", minimum=0),
        Column("length_sd_mm", "float", "Standard deviation of length, from the stated tolerance.", "mm"),
        Column("width_mm", "float", "Circumferential width.", "mm", minimum=0),
        Column("clock_deg", "float", "Clockwise from the top, looking downstream.", "degrees", minimum=0, maximum=360),
        Column("surface", "text", "Which side of the wall.", allowed=SURFACES),
        Column("dent_depth_pct", "float", "Depth of a dent.", "% of diameter", minimum=0, maximum=100),
        Column("has_metal_loss", "bool", "The row is metal loss, or a dent or crack that has some.", required=True),
        Column("diameter_mm", "float", "Outside diameter, where the export gives it.", "mm", minimum=20, maximum=5000),
        Column(
            "smys_mpa", "float", "Minimum yield strength, where the export gives it.", "MPa", minimum=100, maximum=1200
        ),
        Column(
            "smts_mpa",
            "float",
            "Minimum tensile strength: the export's, or that of its grade.",
            "MPa",
            minimum=200,
            maximum=1500,
        ),
        Column("vendor_burst_mpa", "float", "The vendor's burst pressure, for comparison only.", "MPa"),
        Column("vendor_effective_area_mpa", "float", "The same by the effective-area method (RSTRENG).", "MPa"),
        Column("vendor_erf", "float", "The vendor's estimated repair factor, for comparison only."),
        Column("landmark", "text", "A fixture that surveys can be aligned on.", allowed=("valve", "marker", "tee")),
        Column("repair_type", "text", "The repair that this row is, or lies under.", allowed=REPAIR_TYPES),
        Column("is_repaired", "bool", "Strength was restored here. A recoat or a marker is not that.", required=True),
        Column("is_counted", "bool", "False where other rows describe the same metal loss.", required=True),
        Column(
            "is_derived",
            "bool",
            "A weld that the export implies but does not list. Its `source_row` counts on from the file's last row.",
        ),
        Column("latitude_deg", "float", "Latitude.", "degrees", minimum=-90, maximum=90),
        Column("longitude_deg", "float", "Longitude.", "degrees", minimum=-180, maximum=180),
        Column("easting", "float", "Easting, in the export's own grid and unit."),
        Column("northing", "float", "Northing, likewise."),
        Column("elevation_m", "float", "Elevation.", "m"),
        Column("comment", "text", "The export's comment."),
        Column("seam_clock_deg", "float", "Where its joint's seam lies.", "degrees", minimum=0, maximum=360),
        Column("seam_distance_mm", "float", "Round the pipe, from it to the seam.", "mm", minimum=0),
        Column(
            "seam_relation",
            "text",
            "What its words say of the seam. `selective`: the seam itself is corroding. `clear`: near it, or off it. "
            "`unclear`: on a weld, of a kind that is not named.",
            allowed=("selective", "on", "clear", "unclear"),
        ),
        Column("pipe_type", "text", "How its joint was made.", allowed=get_args(PipeType)),
        Column("dent_strain_pct", "float", "The vendor's strain in a dent.", "%", minimum=0, maximum=100),
        Column("has_gouge", "bool", "Its words name a gouge, a groove or another stress riser."),
        Column("has_crack", "bool", "Its words name a crack."),
        Column("has_dent", "bool", "Its words name a dent at the same place."),
        Column("is_said_on_weld", "bool", "Its words put it on a girth weld."),
        Column("is_at_crossing", "bool", "Its words name a crossing that may be of another pipeline."),
        Column("unread_words", "text", "Of a defect: words that are not understood, or that leave a riser in doubt."),
        Column("is_unassessed", "bool", "It is an anomaly that no model assesses, such as a buckle."),
    ),
    key=("survey_date", "file", "source_row"),
)

VALIDATIONS = Table(
    "validations",
    "an expectation that Great Expectations checked on an export",
    (
        SURVEY_DATE,
        Column("suite", "text", "`contract`, or the file of your own suite.", required=True),
        Column("expectation", "text", "What was expected.", required=True),
        Column("is_met", "bool", "The export meets it.", required=True),
        Column("failing_rows", "int", "Rows that do not.", required=True),
        Column("first_rows", "text", "The first 20 of them, by `source_row`."),
        Column("observed", "text", "The value found, for an expectation of a whole column or table."),
    ),
)

TABLES = (SURVEYS, VALIDATIONS, FEATURES)
