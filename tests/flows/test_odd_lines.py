import pytest

import flows
from tests.fleets import published
from tests.odd_lines import write_odd_line
from tests.tallies import write_fleet


@pytest.mark.parametrize(
    ("seeds", "horizon_years"),
    [
        (range(2), 1),
        pytest.param(range(2, 4), 1, marks=pytest.mark.slow),
        pytest.param(range(4, 8), 30, marks=pytest.mark.slow),
        pytest.param(range(8, 10), 200, marks=pytest.mark.slow),
    ],
)
def test_odd_lines_run_to_the_end_and_get_their_pages(tmp_path, capsys, seeds, horizon_years):
    fleet = write_fleet(tmp_path, [write_odd_line(tmp_path, seed) for seed in seeds], horizon_years)
    flows.run_fleet(fleet, tmp_path / "out", direct=True)
    lines = published(tmp_path / "out")["lines"]
    assert len(lines) == len(seeds)
    assert lines.loc[lines["status"] == "failed", "status_reason"].tolist() == []
    assert "could not be drawn" not in capsys.readouterr().err
