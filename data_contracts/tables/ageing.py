"""Tables and columns of break histories, polyethylene and fatigue."""

from dataclasses import replace

from data_contracts.asset_columns import ASSET_COLUMNS
from data_contracts.declaration import Column, Table

MAINS = Table(
    "mains",
    "a main of the inventory",
    (
        replace(ASSET_COLUMNS[0], meaning="The main's id, as the record of breaks gives it.", required=True),
        *ASSET_COLUMNS[1:],
        Column("material", "text", "Its material. With the diameter, it names the cohort."),
        Column("diameter", "text", "Its nominal size, in any unit.", aliases=("diameter_mm",)),
        Column("commissioned", "date", "The day or year it was laid.", aliases=("installed", "installed_year")),
    ),
)
BREAKS = Table(
    "breaks",
    "a break of a main",
    (
        Column("segment", "text", "The main's id.", aliases=("segment_id",), required=True),
        Column("date", "date", "The day of the break.", required=True),
    ),
    refuses=("repeats",),
)
PRESSURE_HISTORY = Table(
    "pressure_history",
    "a reading of a line's pressure",
    (
        Column("time", "date", "The day and time.", required=True, aliases=("date", "timestamp")),
        Column("pressure", "float", "Gauge pressure, in the line's `fatigue.pressure_unit`.", required=True),
    ),
    refuses=("line", "gauge"),
)

RENEWAL_COLUMNS = (
    Column("target_age_years", "float", "Of an asset: the age at which new pipe would pass its target.", "years"),
    Column("renewal_group", "text", "Segments of a zone that are cheapest to renew together, in the long run."),
    Column("group_age_years", "float", "The age at which they are, within their targets.", "years"),
)
SEGMENT_COLUMNS = (
    *RENEWAL_COLUMNS,
    Column("given_shape", "float", "Of a `weibull` asset: the shape that its table gives."),
    Column("given_scale_years", "float", "The scale that it gives, as an age.", "years"),
    Column("age_years", "float", "Of an asset: its age at the start of the first year.", "years", minimum=0),
    Column("hoop_stress_mpa", "float", "Of polyethylene: the hoop stress in service.", "MPa"),
    Column("creep_life_years", "float", "Of polyethylene: life from new at the mean inputs.", "years"),
    Column("cohort", "text", "Of a main: its row of `cohorts`."),
    Column("breaks", "int", "Of a main: its breaks on record.", minimum=0),
    Column("rate_factor", "float", "Of a main: its break rate over its cohort's, by vintage and breaks.", above=0),
    Column("vintage_factor", "float", "Of a main: the part of that factor due to when it was laid.", above=0),
    Column("fatigue_damage", "float", "Miner's sum so far at its worst place, on the S-N curve used.", minimum=0),
    Column("fatigue_damage_per_year", "float", "What the first year adds at the place where that is most.", minimum=0),
)

COHORTS = Table(
    "cohorts",
    "the mains of one material and diameter",
    (
        Column("cohort", "text", "Material and diameter.", required=True),
        Column("mains", "int", "How many mains it holds.", required=True),
        Column("length_m", "float", "Their length.", "m", required=True),
        Column("exposure_km_years", "float", "Length times years on record, of those with both.", required=True),
        Column("breaks", "int", "Their breaks on record.", required=True),
        Column("shape", "float", "A kilometre expects (age / scale)^shape breaks by an age.", required=True, minimum=1),
        Column("shape_sd", "float", "The uncertainty of that shape, which is its material's.", minimum=0),
        Column("scale_years", "float", "That scale, averaged over its vintages.", "years", required=True, above=0),
        Column(
            "basis",
            "text",
            "`level`: no rise with age was seen, so the shape is 1. `borrowed`: its material has too few breaks.",
            required=True,
            allowed=("fitted", "level", "borrowed"),
        ),
    ),
    key=("cohort",),
)
BREAK_BACKTEST = Table(
    "break_backtest",
    "a forecast of the hidden years' breaks of a network, or of one of its materials, by `linelife backtest`",
    (
        Column("first_year", "int", "The first year hidden. Only mains laid before it count.", required=True),
        Column("last_year", "int", "The last.", required=True),
        Column("material", "text", "The material, or `all`.", required=True),
        Column(
            "method",
            "text",
            "`model`: the curves that the plan runs on. `past_breaks`: each main goes on at its own past rate.",
            required=True,
            allowed=("model", "past_breaks"),
        ),
        Column("forecast_breaks", "float", "Breaks forecast.", required=True, minimum=0),
        Column("recorded_breaks", "int", "Breaks recorded.", required=True, minimum=0),
        Column("error_pct", "float", "How far the forecast is above the record.", "%"),
        Column("worst_tenth_pct", "float", "Share of the breaks on the tenth of the length ranked worst.", "%"),
        Column("ranking_area", "float", "That share averaged over all lengths, from 0 to 1. Chance gives 0.5."),
    ),
    key=("material", "method"),
)
PRESSURE_CYCLES = Table(
    "pressure_cycles",
    "a class of a line's pressure cycles, by range",
    (
        Column("range_mpa", "float", "The top of the class.", "MPa", required=True, above=0),
        Column("cycles_per_year", "float", "Counted by rainflow.", required=True, minimum=0),
    ),
    key=("range_mpa",),
)
CRACK_GROWTH = Table(
    "crack_growth",
    "a sized crack of a line that has a pressure history",
    (
        Column("anomaly_id", "text", "Its row of `cracks`.", required=True),
        Column(
            "fatigue_rate_mm_per_year", "float", "Growth in depth by the Paris law. Null if it fails now.", "mm/year"
        ),
        Column(
            "remaining_life_years",
            "float",
            "Until it fails at MAOP, growing by fatigue and by its environment together.",
            "years",
            counts_down=True,
        ),
    ),
    key=("anomaly_id",),
)

TABLES = (COHORTS, BREAK_BACKTEST, PRESSURE_CYCLES, CRACK_GROWTH)
