"""Settings for crack-like flaws."""

from typing import Literal, Self

from pydantic import Field, model_validator

from config.section import InputFile, Section
from config.units import Millimetres, MmPerYear

ResidualStress = Literal["none", "as_welded", "pressure_tested", "relieved", "relieved_across"]

LEAST_CHARPY_J = 3.0
# Of undocumented pipe and of its welds, by 49 CFR 192.712(e)(2)(i)(C) and (D): 13 and 4 ft-lb, or else 5 and 1.
UNDOCUMENTED_CHARPY_J = 17.6, 5.4
CHARPY_AFTER_INCIDENT_J = 6.8, 1.4


class Fracture(Section):
    """[fracture]: how cracks on a line are assessed."""

    flaws: InputFile | None = Field(None, description="A table of flaws found by other means than the surveys.")
    flaws_sheet: str | None = Field(None, description="Its sheet, in a workbook.")
    toughness_mpa_sqrt_m: float | None = Field(
        None, gt=0, le=1000, description="Measured fracture toughness, as a lower bound. It wins over Charpy energy."
    )
    ctod_mm: Millimetres | None = Field(
        None, alias="ctod", gt=0, le=5, description="Measured crack-tip opening, as a lower bound, in place of that."
    )
    charpy_j: float = Field(
        UNDOCUMENTED_CHARPY_J[0],
        ge=LEAST_CHARPY_J,
        le=500,
        description="Full-size Charpy energy at the lowest service temperature, in joules. The default is that of "
        "49 CFR 192.712(e)(2) for undocumented pipe.",
    )
    weld_charpy_j: float | None = Field(
        None,
        ge=LEAST_CHARPY_J,
        le=500,
        description="The same at welds. Default: the pipe's toughness, but 5.4 J for the verdicts of the US rules.",
    )
    has_crack_incidents: bool = Field(
        False,
        description="Cracks have caused a reportable incident on the line. The verdicts of the US rules then assume "
        "6.8 J for undocumented pipe, and 1.4 J for its welds.",
    )
    toughness_shape: float = Field(
        4.0, ge=1, le=50, description="Weibull shape of toughness, whose lower bound is its 5 % quantile."
    )
    yield_plateau: Literal["unknown", "yes", "no"] = Field(
        "unknown", description="Whether the steel has a yield plateau. `unknown` takes the lower line."
    )
    residual_stress: ResidualStress = Field("none", description="Residual stress at cracks away from welds.")
    weld_residual_stress: ResidualStress = Field(
        "pressure_tested",
        description="Residual stress at cracks at welds. The default assumes a mill or field test.",
    )
    weld_words: tuple[str, ...] = Field(
        ("weld", "seam", "erw", "haz", "gwan", "lwan", "swan", "soud", "naht", "schwei", "sold", "шов", "шв", "свар"),
        description="A crack is at a weld if its description or comment holds one of these, or a girth weld is near.",
    )
    rate_mm_per_year: MmPerYear = Field(
        0.1,
        alias="rate",
        ge=0,
        le=10,
        description="Assumed growth of surface cracks by their environment. Embedded flaws grow only by fatigue.",
    )
    rate_cov: float = Field(0.5, ge=0, le=1, description="Its coefficient of variation.")
    depth_sd_mm: Millimetres = Field(
        0.5, alias="depth_sd", ge=0, description="Sizing error of depth, where a flaw's row gives none."
    )
    length_sd_mm: Millimetres = Field(5.0, alias="length_sd", ge=0, description="The same for length.")
    unproven_share: float = Field(
        0.001,
        ge=0.001,
        le=1,
        description="The chance that a year survived proves nothing, its pressure having stayed low. Set 1 for a line "
        "that has been run well below MAOP.",
    )
    carry_forward: bool = Field(
        True, description="Keep an earlier survey's cracks until a later run of the same tool reports cracks."
    )

    @property
    def is_toughness_given(self) -> bool:
        return bool({"toughness_mpa_sqrt_m", "ctod_mm", "charpy_j"} & self.model_fields_set)

    @model_validator(mode="after")
    def _has_one_toughness(self) -> Self:
        if self.toughness_mpa_sqrt_m and self.ctod_mm:
            raise ValueError("give toughness_mpa_sqrt_m or ctod, not both")
        return self
