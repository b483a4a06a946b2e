"""What a line offers the fleet's plan: digs, whole segments, and runs of joints."""

import numpy as np
import pandas as pd

from engine.arrays import Floats, floats, gathered
from engine.curves import annual_probability
from engine.planning.digs import may_pay
from engine.planning.replacements import Deadlines, may_be_replaced, new_pipe_risk
from engine.planning.risk import Risk
from engine.planning.sites import NEVER
from tasks.assess.options.courses import Course, last_dig_years
from tasks.assess.options.credit import Exposure
from tasks.assess.options.stretches import stretches
from tasks.assess.stage import Tables


def offers(exposure: Exposure, course: Course, renewal: Deadlines, welds_m: Floats | None) -> Tables:
    """Runs follow the segments, as further rows of `option_segments`. ``welds_m`` is None but for a line."""
    sites, prices, segments, due = exposure.sites, exposure.prices, exposure.segments, course.deadlines.first
    is_whole = np.ones(len(segments), dtype=bool)
    if welds_m is not None:
        is_whole = may_be_replaced(exposure.rest, prices.replacement, renewal.due)
    runs, parent, price, first_year, share = stretches(
        exposure, course, ~is_whole, np.zeros(0) if welds_m is None else welds_m
    )
    is_offered = (due < NEVER) | (runs.of_site >= 0) | may_pay(sites.hazards, course.last_year, sites.price)
    is_offered &= sites.first_year < len(exposure.discount)
    rest = [
        np.vstack(
            [
                own * (1 - share.sum(axis=0)[:, None]).clip(0)
                + gathered(of_sites[~is_offered], sites.segment[~is_offered], len(segments)),
                share @ own,
            ]
        )
        for own, of_sites in zip(course.rest, course.sites, strict=True)
    ]
    new = new_pipe_risk(exposure.new, exposure.renewal_cost)

    whole = segments[["segment_id", "start_m", "end_m", "zone", "target_pf_annual"]].assign(
        setup=prices.setup,
        price=prices.replacement,
        dig_price=prices.dig,
        dig_per_m=prices.costs.dig_per_m,
        due=renewal.due,
        life=renewal.life,
        first_year=0,
        last_year=np.where(is_whole, NEVER, -1),
        is_run=False,
    )
    of_runs = whole.iloc[parent].assign(
        start_m=runs.start_m,
        end_m=runs.end_m,
        price=price,
        due=NEVER,
        life=NEVER,
        first_year=first_year,
        last_year=NEVER,
        is_run=True,
    )
    of_new = (
        np.append(series, np.zeros(len(parent) * len(exposure.discount))) for series in (new.failures, new.failure_cost)
    )
    by_year = dict(zip((*Risk._fields, "new_failures", "new_failure_cost"), (*rest, *of_new), strict=True))
    by_rule, by_km, _ = course.deadlines
    rows = sites.rows.drop(columns=["distance_m", "depth_pct", "cluster_id", "km_limit"]).assign(
        own_segment=sites.segment,
        segment=np.where(runs.of_site < 0, sites.segment, len(segments) + runs.of_site),
        due=due,
        is_due_by_rule=by_rule == due,
        km_target_pf=np.where(by_km == due, annual_probability(floats(sites.rows["km_limit"])), np.nan),
        last_year=last_dig_years(exposure, course),
    )
    members = exposure.defects[["anomaly_id"]].assign(site=(np.cumsum(is_offered) - 1)[sites.of_defect])
    return {
        "option_segments": pd.concat([whole, of_runs], ignore_index=True),
        "option_segment_years": pd.DataFrame({name: series.ravel() for name, series in by_year.items()}),
        "option_sites": rows[is_offered],
        "option_site_years": pd.DataFrame(
            {name: of[is_offered].ravel() for name, of in course.sites._asdict().items()}
        ),
        "option_members": members[is_offered[sites.of_defect]],
    }
