"""The `calc` models on frames and on plain arguments. They share the command's checks, defaults and results."""

import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from config.errors import InputError, suggestion
from data_contracts.declaration import Table
from data_contracts.notes import collected_notes
from data_contracts.readers.declared_headers import is_header_of
from data_contracts.readers.workbook import frame_grid
from tasks.calc.cases import results_of
from tasks.calc.model import CalcModel
from tasks.calc.registry import calc_model
from tasks.library.caller import warn

_NAME = "cases"
_FIRST_ROW = 2  # as a spreadsheet numbers the row below the header
_LAWS = ("weibull", "lognormal", "exponential", "normal")


def calc(model: str, cases: pd.DataFrame, *, method: str | None = None) -> pd.DataFrame:
    """Run any model of `linelife calc` on a DataFrame.

    Parameters
    ----------
    model : str
        The model's name, such as "burst", "penstock" or "rainflow".
    cases : DataFrame
        A row for each case. A column's name ends in its unit, as in `wall_mm`, or states another, as in `wall [in]`.
        An index counts as a column if it is named for an input, or holds a history's dates.
    method : str, optional
        The solver or estimator, where the model has several.

    Returns
    -------
    DataFrame
        The cases with their index, and then the results. An input that has a result's name becomes `input_NAME`.
        A model that summarises its cases, such as a fit, gives rows of its own.

    Raises
    ------
    InputError
        If a column is missing or a value is impossible. It names the row by its label in the index.

    Notes
    -----
    A case outside a model's range of validity says so in its `status`. A doubt about the table,
    such as a column that was not used, raises a warning.

    References
    ----------
    The reference page of the `calc` models lists every column and unit. The methods pages give the sources.

    Examples
    --------
    >>> import pandas as pd
    >>> pits = pd.DataFrame({"depth_mm": [4.826, 9.525], "length_mm": 300}, index=["A", "B"])
    >>> pits = pits.assign(diameter_mm=1016, wall_mm=12.7, smys_mpa=413, maop_mpa=5.68)
    >>> linelife.calc("burst", pits)[["burst_mpa", "erf", "status"]].round(2)
       burst_mpa   erf status
    A       9.50  0.83     ok
    B       6.06  1.30     ok
    """
    if not isinstance(cases, pd.DataFrame):
        raise InputError(f"cases must be a DataFrame, not a {type(cases).__name__}.")
    results = _results(model, cases, method)
    if calc_model(model).summarises:
        return results.reset_index(drop=True)
    given = cases.iloc[results.index - _FIRST_ROW].rename(columns={name: f"input_{name}" for name in results})
    return pd.concat([given, results.set_axis(given.index)], axis=1)


def defect_probabilities(
    *,
    diameter_mm: ArrayLike,
    wall_mm: ArrayLike,
    depth_mm: ArrayLike,
    depth_sd_mm: ArrayLike,
    length_mm: ArrayLike,
    rate_mm_per_year: ArrayLike,
    rate_cov: ArrayLike,
    yield_mpa: ArrayLike,
    pressure_mpa: ArrayLike,
    years: ArrayLike,
    method: str = "kernel",
    **options: Any,
) -> pd.DataFrame:
    """The probability that a growing metal-loss defect has leaked or burst.

    Parameters
    ----------
    diameter_mm, wall_mm : array_like
        Outside diameter and mean wall thickness. [mm]
    depth_mm, depth_sd_mm : array_like
        The mean and standard deviation of the depth now, which is normal. [mm]
    length_mm : array_like
        Mean axial length. [mm]
    rate_mm_per_year, rate_cov : array_like
        Mean growth in depth [mm/year], which is lognormal, and its coefficient of variation.
    yield_mpa : array_like
        Mean yield strength, not the specified minimum. [MPa]
    pressure_mpa : array_like
        Mean pressure. [MPa]
    years : array_like
        Time from now. [years]
    method : str
        "kernel" is the quadrature that a fleet's run uses. Any method of `failure_probability` checks it.
    **options
        Other inputs of the `calc` model `defect`, such as `tensile_mpa`, `burst_method` and `model_cov`.

    Returns
    -------
    DataFrame
        A row for each case, with `pf_burst`, `pf_leak` and `status`. The kernel adds `pf_small_leak`, `pf_large_leak`,
        `pf_rupture` and their sum `pf_any`. All are cumulative, and not conditioned on survival until now.

    Notes
    -----
    The depth grows linearly. The defect bursts when its burst pressure, times the model's error, falls to the
    pressure. It leaks when its depth reaches the wall. Valid within the burst model's range of depth, and for
    coefficients of variation up to 0.05 (wall), 0.1 (pressure) and 0.15 (strength). Outside that, `status` says why.

    References
    ----------
    The default burst model is that of Kiefner and Vieth (1989). The methods page on corrosion derives the rest.

    Examples
    --------
    >>> risk = linelife.defect_probabilities(
    ...     diameter_mm=508, wall_mm=6.8, depth_mm=2.2715, depth_sd_mm=0.204, length_mm=125.67,
    ...     rate_mm_per_year=0.1909, rate_cov=0.296, yield_mpa=394.9, pressure_mpa=5.2942, years=[10, 20],
    ...     pressure_cov=0.03, model_bias=1.1, model_cov=0.1,
    ... )
    >>> risk[["pf_burst", "pf_leak", "status"]].round(2)
       pf_burst  pf_leak status
    0      0.01     0.00     ok
    1      0.45     0.24     ok
    """
    pipe = {"diameter_mm": diameter_mm, "wall_mm": wall_mm, "yield_mpa": yield_mpa, "pressure_mpa": pressure_mpa}
    size = {"depth_mm": depth_mm, "depth_sd_mm": depth_sd_mm, "length_mm": length_mm}
    growth = {"rate_mm_per_year": rate_mm_per_year, "rate_cov": rate_cov, "years": years}
    return _of_arguments("defect", method, pipe | size | growth | options)


def assess_flaw(
    *,
    diameter_mm: ArrayLike,
    wall_mm: ArrayLike,
    depth_mm: ArrayLike,
    length_mm: ArrayLike,
    pressure_mpa: ArrayLike,
    yield_mpa: ArrayLike,
    tensile_mpa: ArrayLike,
    **options: Any,
) -> pd.DataFrame:
    """Place a crack-like axial flaw on a failure assessment diagram.

    Parameters
    ----------
    diameter_mm, wall_mm : array_like
        Outside diameter and wall thickness. [mm]
    depth_mm, length_mm : array_like
        The flaw's depth, or an embedded flaw's whole height, and its whole axial length. [mm]
    pressure_mpa : array_like
        Operating pressure. [MPa]
    yield_mpa, tensile_mpa : array_like
        Yield and tensile strength. [MPa]
    **options
        One of `toughness_mpa_sqrt_m` [MPa m^0.5], `ctod_mm` [mm] and `charpy_j` [J] is needed. Other inputs of the
        `calc` model `flaw` may follow, such as `surface` and `ligament_mm`. For a flaw in a weld, give
        `residual_stress`: the default is none.

    Returns
    -------
    DataFrame
        A row for each flaw, with `lr`, `kr`, `is_acceptable`, `failure_pressure_mpa`, `safety_factor`, `status` and
        the model's other results. No safety margin is included.

    Notes
    -----
    Lr is the reference stress over the yield strength, and Kr is the stress intensity over the toughness. The flaw
    holds while its point lies inside the diagram's line. Valid for flaws up to 80 % of the wall under static load.
    Outside the range, `status` says why.

    References
    ----------
    The default line is level 1 of the SINTAP procedure (1999), in the manner of BS 7910, with which no compliance is
    claimed. Stress intensities are from Newman and Raju (1984), NASA TM 85793.

    Examples
    --------
    One flaw in X52 pipe, first in the pipe's body and then in a weld:

    >>> flaws = linelife.assess_flaw(
    ...     diameter_mm=219.1, wall_mm=6.1, depth_mm=3, length_mm=30, pressure_mpa=7, yield_mpa=410, tensile_mpa=528,
    ...     toughness_mpa_sqrt_m=116, modulus_mpa=203000, surface="external", yield_plateau="no",
    ...     residual_stress=["none", "as_welded"],
    ... )
    >>> flaws[["is_acceptable", "failure_pressure_mpa"]].round(1)
       is_acceptable  failure_pressure_mpa
    0           True                  16.8
    1           True                  14.4
    """
    pipe = {"diameter_mm": diameter_mm, "wall_mm": wall_mm, "yield_mpa": yield_mpa, "tensile_mpa": tensile_mpa}
    flaw = {"depth_mm": depth_mm, "length_mm": length_mm, "pressure_mpa": pressure_mpa}
    return _of_arguments("flaw", None, pipe | flaw | options)


def fit_lifetime(
    life: ArrayLike, *, failed: ArrayLike = True, law: str = "weibull", method: str | None = None, **options: Any
) -> pd.DataFrame:
    """Fit a lifetime law to failures and survivors.

    Parameters
    ----------
    life : array_like
        Each unit's age at failure, or when it was last seen sound. [any unit, which the results share]
    failed : array_like
        True for a failure, and false for a survivor.
    law : {"weibull", "lognormal", "exponential", "normal"}
        The law to fit.
    method : str, optional
        The default is maximum likelihood. Weibull and lognormal laws also have "three-parameter", "median-ranks" and
        the other estimators of their `calc` models.
    **options
        Other inputs of the law's `calc` model, such as `entry` (the age when observation began), `count` and `group`.

    Returns
    -------
    DataFrame
        A row for each group, with the law's parameters (a Weibull's are `shape` and `scale`), their 95 % limits,
        `mean_life` and `status`.

    Notes
    -----
    Valid for independent lives above zero. Leaving the survivors out makes lives look too short, and leaving `entry`
    out makes them look too long. A group with too few failures has the status `borrowed` or `declined`, and a `reason`.

    References
    ----------
    Meeker and Escobar (1998), *Statistical Methods for Reliability Data*, chapters 8 and 11.

    Examples
    --------
    With an exponential law, the mean life is the 103 years observed over the 3 failures:

    >>> life, failed = [12, 20, 31, 40], [True, True, True, False]
    >>> round(linelife.fit_lifetime(life, failed=failed, law="exponential")["mean_life"].item(), 2)
    34.33
    >>> linelife.fit_lifetime(life, failed=failed)[["shape", "scale", "status"]].round(1)
       shape  scale  status
    0    2.0   32.2  fitted
    """
    if law not in _LAWS:
        raise InputError(f"There is no law '{law}'. {suggestion(law, _LAWS)}")
    return _of_arguments(law, method, {"life": life, "failed": failed} | options)


def replacement_policy(
    *,
    shape: ArrayLike,
    scale_years: ArrayLike,
    failure_cost: ArrayLike,
    planned_cost: ArrayLike,
    policy: str = "age",
    **options: Any,
) -> pd.DataFrame:
    """The cheapest age, or interval, at which to replace pipe that has a Weibull life.

    Parameters
    ----------
    shape, scale_years : array_like
        The Weibull law's shape, and its scale. [years]
    failure_cost, planned_cost : array_like
        The whole cost of a failure, any new pipe included, and of a planned replacement. [one currency]
    policy : {"age", "block", "minimal-repair"}
        With "age", a failure renews the pipe and restarts the clock. With "block", it renews the pipe but the planned
        dates stay. With "minimal-repair", the pipe is mended and stays as old as it was.
    **options
        Other inputs of the `calc` model `replacement`, such as `discount_rate` (0.03 is 3 %), `max_pf` and `age_years`.

    Returns
    -------
    DataFrame
        A row for each case, with `optimal_age_years`, `cost_per_year`, `decision` and the model's other results.

    Notes
    -----
    It minimises the long-run cost of a year. Valid where each new pipe has the same law and costs. Planned replacement
    pays only if the shape is above 1. Where it does not pay, the decision is `run to failure` and the age is NaN.

    References
    ----------
    Barlow and Proschan (1965), *Mathematical Theory of Reliability*, chapter 4. Khelif (2007), doctoral thesis,
    Université Blaise Pascal, chapter IV.

    Examples
    --------
    Khelif's segment TR11, for which the thesis prints 37 years:

    >>> best = linelife.replacement_policy(shape=3.14, scale_years=101, failure_cost=8_324_002, planned_cost=693_667)
    >>> best[["optimal_age_years", "cost_per_year", "decision"]].round()
       optimal_age_years  cost_per_year         decision
    0               37.0        27653.0  replace on cost
    """
    given = {"shape": shape, "scale_years": scale_years, "failure_cost": failure_cost, "planned_cost": planned_cost}
    return _of_arguments("replacement", policy, given | options)


def _of_arguments(model: str, method: str | None, arguments: dict[str, Any]) -> pd.DataFrame:
    """The results alone. A single value stands for every case, and Series lend their index."""
    chosen = calc_model(model, method)
    known = [column.name for column in chosen.inputs]
    for name in arguments.keys() - known:
        raise InputError(f"There is no argument '{name}'. {suggestion(name, known)}")
    try:
        cases = pd.DataFrame(arguments, index=None if any(map(np.ndim, arguments.values())) else [0])
    except ValueError as mistake:
        raise InputError(f"Give single values, or flat arrays of one length: {mistake}.") from None
    results = _results(model, cases, method)
    if chosen.summarises:
        return results.reset_index(drop=True)
    return results.set_axis(cases.index[results.index - _FIRST_ROW])


def _with_inputs_of_index(cases: pd.DataFrame, model: CalcModel) -> pd.DataFrame:
    """An index may hold an input, such as a history's times. Otherwise it only labels the rows."""
    table = Table(model.name, "a case", model.inputs)
    levels = {}
    for level, name in enumerate(cases.index.names):
        values = cases.index.get_level_values(level)
        name = "time" if name is None and model.is_series and values.dtype.kind == "M" else name
        if isinstance(name, str) and name not in cases and is_header_of(name, table):
            levels[name] = values
    return cases.assign(**levels)


def _results(model: str, cases: pd.DataFrame, method: str | None) -> pd.DataFrame:
    def labelled(message: str) -> str:
        """Readers count rows as a spreadsheet does, but a frame's rows go by its index."""

        def label(found: re.Match[str]) -> str:
            position = int(found[1]) - _FIRST_ROW
            return f"{_NAME}, row {cases.index[position]}" if 0 <= position < len(cases) else _NAME

        return re.sub(rf"\b{_NAME}, row (\d+)", label, message, count=1)

    chosen = calc_model(model, method)
    if cases.empty:
        raise InputError("There are no cases. Give a row for each.")
    with collected_notes() as notes:
        try:
            table, results = results_of(
                chosen, [frame_grid(_with_inputs_of_index(cases, chosen), _NAME)], _NAME, method
            )
        except InputError as mistake:
            raise InputError(labelled(str(mistake))) from None
    for finding in notes:
        if finding.check not in ("column_read_as", "not_data"):
            warn(labelled(finding.as_line()).partition(": ")[2])
    skipped = cases.index.delete(table.written.index - _FIRST_ROW)
    if len(skipped):
        warn(f"{_NAME}, row {skipped[0]}: left out as empty, a heading or a total. Such rows: {len(skipped):,}.")
    return results
