import numpy as np
import pandas as pd
import pytest

from data_contracts.arrow_tables import ContractError, conformed
from data_contracts.checks import violations
from data_contracts.declaration import Column, Table
from data_contracts.suites import suite_violations

TABLE = Table(
    "t",
    "a row",
    (
        Column("depth", "float", "", required=True, minimum=0, maximum=100),
        Column("wall", "float", "", above=0),
        Column("side", "text", "", allowed=("in", "out")),
        Column("absent", "float", "", minimum=0),
    ),
)


def test_great_expectations_and_the_direct_checks_find_the_same_rows():
    frame = pd.DataFrame(
        {"depth": [0, 100, 100.1, np.nan, -1], "wall": [0, 1, np.nan, 1, 1], "side": ["in", "up", None, "out", "in"]},
        index=[9, 8, 7, 6, 5],
    )
    for check in (violations, suite_violations):
        assert {found.rule: np.flatnonzero(found.where).tolist() for found in check(frame, TABLE)} == {
            "depth must be given": [3],
            "depth must be at least 0 and at most 100": [2, 4],
            "wall must be above 0": [0],
            "side must be one of: in, out": [1],
        }


def test_one_frame_leaves_no_trace_in_the_checks_of_the_next():
    sound, wrong = (pd.DataFrame({"depth": [5.0, depth]}) for depth in (6, 600))
    assert [len(suite_violations(frame, TABLE)) for frame in (sound, wrong, sound)] == [0, 1, 0]


def _random_column(rng, name):
    """A declaration and six cells, drawn from so few values that many lie exactly on a limit."""
    kind, required = rng.choice(["float", "int", "text"]), bool(rng.random() < 0.4)
    if kind == "text":
        column = Column(name, "text", "", required=required, allowed=("a", "b", "")[: rng.integers(4)])
        values, dtypes = ["a", "b", "", "A"], ["str", "object", "category"]
    else:
        choices = {"minimum": [-1, 0, 1], "above": [-1, 0, 1], "maximum": [2, 3]}
        limits = {limit: int(rng.choice(among)) for limit, among in choices.items() if rng.random() < 0.5}
        column = Column(name, str(kind), "", required=required, **limits)
        values = [-2, -1, 0, 1, 2, 3, 4] + ([1e-9, 2 + 1e-9] if kind == "float" else [])
        dtypes = ["float64", "Float64" if kind == "float" else "Int64"]
    cells = rng.choice(rng.choice(values, 2), 6).tolist()
    is_null = rng.random(6) < rng.choice([0, 0, 0.3, 1])
    cells = [None if null else cell for cell, null in zip(cells, is_null, strict=True)]
    return column, pd.Series(cells, dtype=str(rng.choice(dtypes)))


@pytest.mark.parametrize("seed", range(5))
def test_direct_checks_great_expectations_and_publication_agree(seed):
    rng = np.random.default_rng(seed)
    drawn = [_random_column(rng, f"c{number}") for number in range(24)]
    table = Table("t", "a row", tuple(column for column, _ in drawn))
    frame = pd.DataFrame({column.name: cells for column, cells in drawn}).set_axis(rng.permutation(6))

    direct = violations(frame, table)
    assert {each.rule: each.where.tolist() for each in direct} == {
        each.rule: each.where.tolist() for each in suite_violations(frame, table)
    }
    first_broken = {each.column: each.rule for each in reversed(direct)}
    assert 0 < len(first_broken) < len(table.columns)
    for column in table.columns:
        alone = Table("t", "a row", (column,))
        if column in first_broken:
            with pytest.raises(ContractError, match=first_broken[column]):
                conformed(frame, alone)
        else:
            assert len(conformed(frame, alone)) == len(frame)
