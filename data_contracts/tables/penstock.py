"""Tables and columns of penstocks."""

from dataclasses import replace

from config.penstock import FLAW_LIMITS_MM, RESIDUAL_OVER_YIELD
from data_contracts.asset_columns import ASSET_COLUMNS
from data_contracts.declaration import Column, Table, probability_column
from data_contracts.strength_columns import strength_column

_LAWS = ("normal", "lognormal")

_WALL_INPUTS = (
    Column("wall_mm", "float", "Nominal wall thickness.", "mm", required=True, above=0),
    Column("oversize_mm", "float", "Mean excess of the wall as built over nominal.", "mm", default=0.0),
    Column("oversize_sd_mm", "float", "Its standard deviation.", "mm", required=True, minimum=0),
    Column("oversize_law", "text", "Its law.", allowed=_LAWS, default="normal"),
    Column("loss_mm", "float", "Mean thickness lost by the time of the survey.", "mm", required=True, minimum=0),
    Column("loss_sd_mm", "float", "Its standard deviation.", "mm", required=True, minimum=0),
    Column("loss_law", "text", "Its law.", allowed=_LAWS, default="normal"),
    Column("rate_mm_per_year", "float", "Thinning from the survey on.", "mm/year", required=True, minimum=0),
    Column("years_since_survey", "float", "When the year assessed starts. Default: 0.", "years", minimum=0),
)
STEEL_INPUTS = (
    strength_column("tensile_mpa", "Mean tensile strength.", required=True),
    Column("tensile_cov", "float", "Its coefficient of variation.", required=True, minimum=0, maximum=0.5),
    Column("tensile_law", "text", "Its law.", allowed=_LAWS, default="normal"),
    Column("yield_slope", "float", "A, in yield = A tensile - B + offset.", above=0, default=1.1),
    Column("yield_intercept_mpa", "float", "B, in the same.", "MPa", default=175.0),
    Column("yield_offset_mpa", "float", "Mean of the offset, in the same.", "MPa", default=0.0),
    Column(
        "yield_offset_cov",
        "float",
        "Standard deviation of the offset, over the mean yield strength.",
        required=True,
        minimum=0,
        maximum=0.5,
    ),
    Column(
        "design_sds",
        "float",
        "Design values lie this many standard deviations under the mean. Without it, at design_quantile.",
        minimum=0,
    ),
    Column(
        "design_quantile", "float", "The probability under a design value.", minimum=1e-6, maximum=0.5, default=0.025
    ),
    Column("yield_factor", "float", "Design yield strength over the most stress allowed.", minimum=1, default=1.5),
    Column("tensile_factor", "float", "Design tensile strength over the same.", minimum=1, default=2.4),
)
_LOAD_INPUTS = (
    Column("margin_factor", "float", "Margin factor at the survey. Or give pressure_mpa and diameter_mm.", above=0),
    Column("pressure_mpa", "float", "Service pressure.", "MPa", above=0),
    Column("diameter_mm", "float", "Outside diameter.", "mm", above=0),
    Column("surge_factor", "float", "Accidental surge pressure over service pressure.", minimum=1, default=1.0),
    Column(
        "test_factor",
        "float",
        "Pressure of the test passed at commissioning, over service pressure. 0: no test.",
        minimum=0,
        maximum=3,
        default=0.0,
    ),
)
_WELD_INPUTS = (
    Column(
        "flaw_class",
        "text",
        "Makes the case a weld. S: surface flaw; V: embedded; 1 to 3: best, standard or poor examination.",
        allowed=("none", *FLAW_LIMITS_MM),
        default="none",
    ),
    Column(
        "flaw_height_mm",
        "float",
        "The highest flaw that the examination could miss, if not the class's.",
        "mm",
        above=0,
    ),
    Column("flaw_length_mm", "float", "The longest, likewise.", "mm", above=0),
    Column(
        "ligament_share",
        "float",
        "The share of the sound wall between an embedded flaw and the nearer surface.",
        above=0,
        maximum=0.5,
        default=0.5,
    ),
    Column("stress_relief", "text", "What relieved the weld.", allowed=tuple(RESIDUAL_OVER_YIELD), default="none"),
    Column(
        "residual_share", "float", "Residual stress over yield strength, if not the relief's.", minimum=0, maximum=1
    ),
    Column("toughness_mpa_sqrt_m", "float", "Mean fracture toughness. A weld needs it.", "MPa m^0.5", above=0),
    Column(
        "toughness_cov", "float", "Coefficient of variation of its Weibull law. A weld needs it.", minimum=0, maximum=1
    ),
    Column(
        "plateau", "text", "Whether the steel has a yield plateau.", allowed=("unknown", "yes", "no"), default="unknown"
    ),
    Column(
        "reference_stress_factor",
        "float",
        "Multiplies the bulged hoop stress at a surface flaw, in the load ratio.",
        minimum=1,
        maximum=2,
        default=1.2,
    ),
)
PENSTOCK_INPUTS = (*_WALL_INPUTS, *STEEL_INPUTS, *_LOAD_INPUTS, *_WELD_INPUTS)
_ASSET_INPUTS = (
    Column("survey_date", "date", "When the wall was measured. Takes the place of years_since_survey."),
    Column("age_years", "float", "The segment's age.", "years", minimum=0),
)
# What may be better in a replacement. Each has a column of this name after `replacement_`.
IMPROVABLE = ("wall_mm", "rate_mm_per_year", "tensile_mpa", "flaw_class", "stress_relief", "toughness_mpa_sqrt_m")
_REPLACEMENT_INPUTS = tuple(
    replace(
        column,
        name=f"replacement_{column.name}",
        meaning=f"The `{column.name}` of its replacement, if not the same.",
        required=False,
        default=None,
    )
    for column in PENSTOCK_INPUTS
    if column.name in IMPROVABLE
)
PENSTOCK = Table(
    "penstock",
    "a segment of penstock",
    (*ASSET_COLUMNS, *_ASSET_INPUTS, *PENSTOCK_INPUTS, *_REPLACEMENT_INPUTS),
    refuses=("repeats",),
)

SEGMENT_COLUMNS = (
    Column("margin_factor", "float", "Penstocks: allowable over hoop stress at the survey. Fit for service from 1."),
    probability_column("pf_annual_untested", "Penstocks: `pf_annual` with no credit for a pressure test."),
)
