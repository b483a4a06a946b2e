"""The working tables in which a line's metal loss is handed to the model of later surveys."""

from engine.growth.estimates import SLICE_COLUMNS
from engine.planning.later_surveys import FRAGILITY_DEPTHS_PCT

# Metal loss in classes of like pits. A member with no id is a group of unreported ones, from that row of
# `populations`.
FRAGILITY_COLUMNS = tuple(f"failed_{number}" for number in range(len(FRAGILITY_DEPTHS_PCT)))
PIT_TABLES = {
    "pit_classes": (*SLICE_COLUMNS, *FRAGILITY_COLUMNS, "repair_depth_pct", "limit_pct", "wall_mm", "is_reported"),
    "pit_members": ("anomaly_id", "population", "count", "pit_class", "limit_pct"),
}
