"""Input columns of polyethylene pipe, for the asset and the `calc` models."""

from config.packaged import packaged
from data_contracts.asset_columns import ASSET_COLUMNS
from data_contracts.declaration import Column, Table

USUAL_LAW = "khelif"
USUAL_TEMPERATURE_C = 20.0

BRANCH_PREFIXES = ("", "ductile_")


def _cv(name: str, of: str, default: float | None) -> Column:
    return Column(f"cv_{name}", "float", f"Coefficient of variation of {of}.", minimum=0, maximum=0.3, default=default)


PIPE_COLUMNS = (
    Column("diameter_mm", "float", "Outside diameter.", "mm", required=True, above=0, aliases=("outer_diameter_mm",)),
    Column("wall_mm", "float", "Wall.", "mm", required=True, above=0),
    Column("pressure_mpa", "float", "Service pressure.", "MPa", required=True, above=0),
)
CONSTANT_COLUMNS = tuple(
    Column(prefix + name, "float", meaning)
    for prefix, law in zip(BRANCH_PREFIXES, ("A law of your own", "Its second branch, if any"), strict=True)
    for name, meaning in {
        "a": f"{law}: log10 hours = a + b/T + (c/T + d) log10 stress, with T in kelvin.",
        **dict.fromkeys("bcd", f"See `{prefix}a`. Empty is 0."),
    }.items()
)
NOTCH_COLUMNS = (
    Column("notch_mm", "float", "Depth of a notch or scratch. It needs the four columns that follow.", "mm", above=0),
    Column("notch_exponent", "float", "n: notched life falls as stress^-n and depth^(-n/2).", minimum=2, maximum=5),
    Column("notch_test_hours", "float", "Life of a notched test of this resin, at 20 °C.", "hours", above=0),
    Column("notch_test_stress_mpa", "float", "That test's hoop stress.", "MPa", above=0),
    Column("notch_test_mm", "float", "That test's depth of notch.", "mm", above=0),
)
STRESS_UNIT = Column("stress_unit", "text", "The unit of stress that those constants need.", allowed=("mpa", "psi"))
SD_LOG_LIFE = Column("sd_log_life", "float", "Scatter of log10 life about the law.", minimum=0, maximum=3, default=0.0)
CREEP_COLUMNS = (
    *PIPE_COLUMNS,
    Column(
        "temperature_c",
        "float",
        f"Service temperature. Empty is {USUAL_TEMPERATURE_C:g}.",
        "°C",
        minimum=-40,
        maximum=100,
    ),
    Column(
        "hoop_form",
        "text",
        "The diameter that hoop stress is taken on.",
        allowed=("mean_diameter", "inner_radius"),
        default="mean_diameter",
    ),
    Column(
        "law",
        "text",
        f"A grade, or a published resin. With no law or constants: {USUAL_LAW}.",
        allowed=tuple(packaged("creep_laws")),
    ),
    *CONSTANT_COLUMNS,
    STRESS_UNIT,
    SD_LOG_LIFE,
    *NOTCH_COLUMNS,
    _cv("diameter", "the diameter", 0.02),
    _cv("wall", "the wall", 0.05),
    _cv("pressure", "the pressure", 0.05),
    Column("sd_temperature_c", "float", "Standard deviation of temperature.", "°C", minimum=0, maximum=20, default=2.0),
    _cv("temperature", "the temperature in °C, to stand in for `sd_temperature_c`", None),
    _cv("delta1", "the factor on the law's terms without stress", 0.004),
    _cv("delta2", "the factor on its stress term", 0.015),
)


POLYETHYLENE = Table(
    "polyethylene",
    "a segment of polyethylene pipe",
    (
        *ASSET_COLUMNS,
        Column(
            "commissioned",
            "int",
            "The year it was laid. Or give `age_years`.",
            minimum=1900,
            maximum=2200,
            aliases=("installed_year",),
        ),
        Column("age_years", "float", "Its age at the start of the year assessed.", "years", minimum=0),
        *CREEP_COLUMNS,
    ),
    refuses=("repeats",),
)
