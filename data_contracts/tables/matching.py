"""Tables and columns of alignment, matching and interaction."""

from data_contracts.asset_columns import ASSET_COLUMNS
from data_contracts.declaration import Column, Table
from data_contracts.tables.surveys import FEATURES, KINDS, SURVEY_DATE

_FEATURE = {column.name: column for column in FEATURES.columns}
_ANOMALY_ID = Column("anomaly_id", "text", "The anomaly.", required=True)
_EARLIER_DATE = Column("earlier_date", "date", "The day of the earlier survey.", required=True)
_LATER_DATE = Column("later_date", "date", "The day of the later survey.", required=True)
_OWN_ROW = (_FEATURE["file"], _FEATURE["source_row"])

# Columns of `features` that an anomaly keeps as they are.
MEASURED = (
    *("file", "kind", "distance_m", "end_m", "joint_number", "weld_offset_m", "clock_deg", "surface", "depth_pct"),
    *("depth_sd_pct", "depth_tolerance_pct", "length_mm", "length_sd_mm", "width_mm", "is_repaired", "repair_type"),
    *("latitude_deg", "longitude_deg"),
)

# And those that it keeps only for the rules.
SAID_COLUMNS = ("seam_relation", "pipe_type", "has_gouge", "has_crack", "has_dent", "is_said_on_weld", "unread_words")

LINE_COLUMNS = (
    Column("alignment_quality", "text", "How well the latest survey aligns with those before it."),
    Column("carried_m", "float", "Pipe that only earlier surveys covered.", "m", minimum=0),
)
SEGMENT_COLUMNS = (
    Column("wall_mm", "float", "Nominal wall: the thinnest in it.", "mm", above=0),
    Column("smys_mpa", "float", "Minimum yield strength: the lowest in it.", "MPa", above=0),
    Column("smts_mpa", "float", "Minimum tensile strength: the lowest in it.", "MPa", above=0),
    Column("joints", "int", "Joints in it. Where no welds are listed, its length over 12 m.", minimum=1),
)
ANOMALY_COLUMNS = (
    Column("source_row", "int", "Its row in the latest survey's export. Null if it is `carried`.", minimum=1),
    *(_FEATURE[name] for name in MEASURED),
    Column("wall_mm", "float", "Nominal wall at this place.", "mm", required=True, above=0),
    Column("diameter_mm", "float", "Outside diameter: the export's, or else the line's.", "mm", required=True),
    Column("smys_mpa", "float", "Minimum yield strength: the export's, or else the line's.", "MPa", required=True),
    Column("smts_mpa", "float", "Minimum tensile strength: the export's, or else the line's.", "MPa", required=True),
    Column(
        "match_class",
        "text",
        "`matched`: seen before. `new`: an earlier survey passed and did not report it. `first`: no earlier survey "
        "can speak for this place. `carried`: the latest survey did not report it, so its sizes are older.",
        required=True,
        allowed=("matched", "new", "first", "carried"),
    ),
    Column("measured_on", "date", "The day of the survey that its sizes come from.", required=True),
    Column("is_at_seam", "bool", "It lies on the long or spiral seam. Null if the export does not tell."),
    Column("cluster_id", "text", "The cluster that it belongs to. Null if it stands alone."),
)

MATCHES = Table(
    "matches",
    "a weld or anomaly seen in two successive surveys",
    (
        Column("kind", "text", "What the later survey calls it.", required=True, allowed=KINDS),
        _EARLIER_DATE,
        Column("earlier_row", "int", "Its row in the earlier export.", required=True),
        _LATER_DATE,
        Column("later_row", "int", "Its row in the later export.", required=True),
        Column(
            "relation",
            "text",
            "`split`: the earlier box has several later ones. `merge`: the later box has several earlier ones.",
            required=True,
            allowed=("one_to_one", "split", "merge"),
        ),
        Column("confidence", "float", "The probability that they are one. Null for a weld.", minimum=0, maximum=1),
    ),
)
ALIGNMENT = Table(
    "alignment",
    "two successive surveys",
    (
        _EARLIER_DATE,
        _LATER_DATE,
        Column(
            "quality",
            "text",
            "`fair`: without welds, or with over a tenth of them unpaired. `poor`: nothing is matched.",
            required=True,
            allowed=("good", "fair", "poor"),
        ),
        Column("method", "text", "What tied them.", allowed=("welds", "landmarks", "anomalies", "odometer")),
        Column("is_reversed", "bool", "They ran in opposite directions.", required=True),
        Column("odometer_ratio", "float", "Later metres per earlier metre."),
        Column("clock_offset_deg", "float", "Later clock less earlier clock, after any mirroring.", "degrees"),
        Column("earlier_welds", "int", "Girth welds in the earlier survey.", required=True),
        Column("later_welds", "int", "Girth welds in the later survey.", required=True),
        Column("paired_welds", "int", "Girth welds found in both.", required=True),
        Column("aligned_share", "float", "Of the later survey's length, from 0 to 1.", required=True),
        Column("joint_scatter_m", "float", "Standard deviation of a joint's change of length.", "m"),
        Column("position_scatter_m", "float", "Scale of an anomaly's change of place.", "m"),
        Column("clock_scatter_deg", "float", "Scale of an anomaly's change of clock position.", "degrees"),
        Column("earlier_anomalies", "int", "Anomalies in the earlier survey.", required=True),
        Column("later_anomalies", "int", "Anomalies in the later survey.", required=True),
        Column("matched_anomalies", "int", "Those of the later survey that the earlier one saw.", required=True),
    ),
    key=("later_date",),
)
HISTORY = Table(
    "history",
    "an anomaly and a survey that saw it; of several boxes, the deepest",
    (
        _ANOMALY_ID,
        SURVEY_DATE,
        *_OWN_ROW,
        *(_FEATURE[name] for name in ("kind", "depth_pct", "depth_sd_pct", "length_mm", "repair_type")),
        Column("confidence", "float", "The probability of the chain of matches to its last sighting.", required=True),
    ),
    key=("anomaly_id", "survey_date"),
)
LOST_ANOMALIES = Table(
    "lost_anomalies",
    "an anomaly of an earlier survey that is no longer assessed",
    (
        _ANOMALY_ID,
        Column(
            "fate",
            "text",
            "`removed`: its pipe was replaced. `repaired`: it lies under a repair. `merged`: it is part of another's "
            "box. `not_aligned`: its place could not be found again. `not_seen`: none of these explains it.",
            required=True,
            allowed=("not_seen", "removed", "repaired", "merged", "not_aligned"),
        ),
        Column("last_seen_on", "date", "The day of the last survey to report it.", required=True),
        *_OWN_ROW,
        Column("distance_m", "float", "Its place by the latest survey's log distance.", "m", required=True),
        _FEATURE["clock_deg"],
        _FEATURE["depth_pct"],
    ),
    key=("anomaly_id",),
)
CLUSTERS = Table(
    "clusters",
    "interacting anomalies, as one equivalent defect",
    (
        Column("cluster_id", "text", "The id of its deepest member, followed by `/cluster`.", required=True),
        Column("segment_id", "text", "The segment of its deepest member.", required=True),
        Column("anomaly_id", "text", "Its deepest member.", required=True),
        Column("start_m", "float", "Where the equivalent defect starts.", "m", required=True),
        Column("length_mm", "float", "Its length, gaps included.", "mm", required=True, minimum=0),
        Column("depth_pct", "float", "Its depth, as the interaction rule defines it.", "% of wall", required=True),
        Column("members", "int", "Anomalies in the cluster.", required=True, minimum=2),
    ),
    key=("cluster_id",),
)

TABLES = (MATCHES, ALIGNMENT, HISTORY, LOST_ANOMALIES, CLUSTERS)

OWN_SEGMENTS = Table(
    "own_segments",
    "a segment of the user's choosing",
    (
        Column("line_id", "text", "Its line, where one file serves several.", aliases=("line",)),
        Column("segment", "text", "Its name.", required=True, aliases=("segment_id", "id", "name")),
        Column("start_m", "float", "Where it starts, by log distance.", "m", required=True),
        Column("end_m", "float", "Where it ends.", "m", required=True),
        *(column for column in ASSET_COLUMNS if column.name not in ("segment", "length_m")),
    ),
)
