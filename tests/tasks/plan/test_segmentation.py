import numpy as np
import pytest

from config.planning import Plan
from tasks.plan.fleet import plan_fleet
from tests.tallies import AS_OF, assessed, pit, welds


def test_segments_move_no_dig_and_no_survey_where_unreported_pits_matter(tmp_path):
    random = np.random.default_rng(0)
    place_m = np.append(random.uniform(1, 2200, 100), random.uniform(850, 1150, 250))
    rise = np.where(np.abs(place_m - 1000) < 150, 14, 3) * random.lognormal(0, 0.4, len(place_m))
    depth, length_mm = random.uniform(0, 2.5, len(rise)) * rise, random.lognormal(np.log(70), 0.6, len(rise))
    surveys = {}
    for day, true in (("2018-06-01", depth - rise / 2), ("2024-06-01", depth + rise / 2)):
        read = np.round(true + random.normal(0, 6, len(true))).clip(max=85)
        surveys[day] = [*welds(200), *map(pit, place_m[read >= 10], read[read >= 10], length_mm[read >= 10])]

    def planned(length):
        settings = {"segmentation.length": length, "assessment.audit_critical": 0, "assessment.audit_random": 0}
        tables = assessed(tmp_path, surveys, settings | {"targets.safety_class": "high"})
        schedule = plan_fleet({"A": tables}, Plan(), AS_OF.year, 30, {})["schedule"]
        work = schedule[["year", "action", "start_m", "end_m"]].round(2).to_numpy().tolist()
        return sorted(work), tables["survey_intervals"]["total_cost"].to_numpy(), set(schedule["bound_by"])

    (whole, costs, bounds), (cut, cut_costs, _) = planned("5 km"), planned("100 m")
    assert "target" in bounds
    assert cut == whole
    assert cut_costs == pytest.approx(costs, rel=1e-3)
