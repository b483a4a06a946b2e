import numpy as np
import pytest

from engine.planning.timetables import first_cheapest, levelled


@pytest.mark.parametrize("pattern", [(5, 0, 0, 0, 0), (1, 0, 0, 1, 3)])
@pytest.mark.parametrize("years", range(21, 27))
def test_a_repeating_cost_is_charged_by_the_year_wherever_the_horizon_ends(pattern, years):
    yearly = np.append(0.0, np.tile(pattern, 6))[:years]
    assert levelled(yearly, np.arange(0, years, 5), 5) == pytest.approx(years - 1)


def test_with_no_whole_interval_to_go_by_costs_count_as_they_come():
    assert levelled(np.arange(8.0), np.array([4]), 10) == levelled(np.arange(8.0), np.array([], dtype=int), 10) == 28


@pytest.mark.parametrize(
    ("costs", "chosen", "tried"),
    [((9, 7, 5, 6, 8, 9), 2, 5), ((5.5, 5, 7, 8, 9), 0, 4), ((np.inf, np.inf, np.inf, np.inf, 4), 4, 5)],
)
def test_the_search_takes_the_first_near_the_least_and_stops_once_costs_rise(costs, chosen, tried):
    asked = []
    assert first_cheapest(range(len(costs)), lambda each: asked.append(each) or costs[each], lambda _: 1) == chosen
    assert len(asked) == tried
