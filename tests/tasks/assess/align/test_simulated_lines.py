"""The align stage against the simulator's truth."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.simulation.line import simulate_line
from engine.simulation.scenario import USUAL_FAULTS, Faults, Scenario

TWO_DATES = Scenario().dates[1:]


def faulty(**changes):
    return replace(USUAL_FAULTS, **changes)


SCENARIOS = {
    "faultless": Scenario(),
    "usual faults": Scenario(faults=USUAL_FAULTS),
    "reversed": Scenario(faults=faulty(reversed_surveys=(1,))),
    "partial": Scenario(faults=faulty(partial_surveys=(1,))),
    "any clock offset": Scenario(faults=faulty(clock_offset_deg=180)),
    "equal joints, partial and reversed": Scenario(
        faults=faulty(partial_surveys=(-1,), reversed_surveys=(-1,)), joint_length_sd_m=0, pup_share=0
    ),
    "dense": Scenario(faults=Faults(odometer_drift=0.002), joints=100, anomalies_per_km=2000),
    "poor odometer": Scenario(
        faults=faulty(odometer_drift=0.01, slips=10, missed_weld_share=0.04, false_weld_share=0.02), weld_sd_m=0.04
    ),
    "no welds": Scenario(faults=faulty(reversed_surveys=(1,)), has_welds=False),
}


@pytest.mark.slow
@pytest.mark.parametrize("scenario", SCENARIOS.values(), ids=SCENARIOS)
def test_precision_and_recall_reach_97_percent(aligned, scenario):
    line = simulate_line(scenario)
    truth = line.true_matches()
    pairs = aligned(line.rows)["matches"].merge(truth, how="outer", indicator="side")
    for kind in ["metal_loss", "girth_weld"][: 1 + scenario.has_welds]:
        sides = pairs.loc[pairs["kind"] == kind, "side"].value_counts()
        assert sides["both"] / (sides["both"] + sides["left_only"]) >= 0.97
        assert sides["both"] / (sides["both"] + sides["right_only"]) >= 0.97


def test_confidence_is_a_probability(aligned):
    line = simulate_line(
        Scenario(joints=60, anomalies_per_km=4000, position_sd_m=0.1, clock_sd_deg=12, dates=TWO_DATES)
    )
    pairs = aligned(line.rows)["matches"].merge(line.true_matches(), how="left", indicator="side").dropna()
    for _, group in pairs.groupby(pd.cut(pairs["confidence"], [0, 0.7, 0.9, 1])):
        assert len(group) > 50
        assert (group["side"] == "both").mean() == pytest.approx(group["confidence"].mean(), abs=0.12)


def test_scatter_is_measured(aligned):
    line = simulate_line(Scenario(position_sd_m=0.15, clock_sd_deg=9, weld_sd_m=0.03, dates=TWO_DATES))
    row = aligned(line.rows)["alignment"].iloc[0]
    # A normal law's scale, as a t law with four degrees of freedom, is 0.83 of its standard deviation.
    assert row["position_scatter_m"] == pytest.approx(0.83 * np.sqrt(2) * 0.15, rel=0.15)
    assert row["clock_scatter_deg"] == pytest.approx(0.83 * np.sqrt(2) * 9, rel=0.15)
    assert row["joint_scatter_m"] == pytest.approx(2 * 0.03, rel=0.15)


def test_surveys_boxed_alike_gain_next_to_no_extra_links(aligned):
    matches = aligned(simulate_line(Scenario(anomalies_per_km=600, joints=200)).rows)["matches"]
    assert (matches.loc[matches["kind"] == "metal_loss", "relation"] != "one_to_one").mean() < 0.005


@pytest.mark.parametrize(
    "awkward", [{}, {"reversed_surveys": (-1,)}, {"partial_surveys": (-1,), "reversed_surveys": (-1,)}]
)
def test_a_later_survey_changes_no_id(aligned, awkward):
    line = simulate_line(Scenario(seed=3, faults=faulty(split_share=0, **awkward)))
    _, second, third = sorted(line.rows["survey_date"].unique())
    before, after = aligned(line.rows[line.rows["survey_date"] < third]), aligned(line.rows)
    assert set(after["segments"]["segment_id"]) == set(before["segments"]["segment_id"])

    then = (
        after["history"]
        .loc[lambda rows: rows["survey_date"] == second]
        .merge(after["anomalies"][["anomaly_id", "segment_id"]])
    )
    both = then.merge(before["anomalies"], on="source_row")
    assert len(both) > 500
    assert (both["anomaly_id_x"] == both["anomaly_id_y"]).mean() > 0.995  # the rest were merged with a neighbour
    assert (both["segment_id_x"] == both["segment_id_y"]).all()
    assert set(before["anomalies"]["anomaly_id"]) <= {
        *after["anomalies"]["anomaly_id"],
        *after["lost_anomalies"]["anomaly_id"],
    }


@pytest.mark.parametrize("faults", [Faults(), Faults(partial_surveys=(1,))])
def test_chains_bridge_a_survey_that_missed_the_pit(aligned, faults):
    line = simulate_line(Scenario(faults=faults))
    history = aligned(line.rows)["history"].merge(line.rows, on=["survey_date", "source_row"])
    dates = line.rows.dropna(subset="depth_pct").groupby("feature_id")["survey_date"].agg(lambda days: {*days.dt.year})
    skipped = dates.index[dates == {2012, 2024}]
    chains = history[history["feature_id"].isin(skipped)].groupby(["anomaly_id", "feature_id"]).size()
    assert len(skipped) > 30
    assert (chains == 2).sum() >= 0.95 * len(skipped)


def test_a_partial_survey_drops_neither_pipe_nor_defects(aligned):
    faults = Faults(partial_surveys=(-1,), reversed_surveys=(-1,))
    line = simulate_line(Scenario(faults=faults, dates=TWO_DATES, dents=20))
    first, last = (rows for _, rows in line.rows.groupby("survey_date"))
    tables = aligned(line.rows)
    shared = first[first["feature_id"].isin(last["feature_id"])]["distance_m"]
    outside = first[~first["distance_m"].between(shared.min() - 1, shared.max() + 1)].dropna(subset="depth_pct")

    carried = tables["anomalies"].query("match_class == 'carried'")
    rows = tables["history"].merge(carried[["anomaly_id", "distance_m", "clock_deg"]])
    assert set(rows["source_row"]) >= set(outside["source_row"])
    assert len(carried) <= len(outside) + 2
    assert carried["source_row"].isna().all()
    assert (carried["measured_on"] == first["survey_date"].iloc[0]).all()
    moved = rows.merge(first, on="source_row")
    assert np.ptp(moved["distance_m_x"] + moved["distance_m_y"]) < 2
    assert np.cos(np.radians(moved["clock_deg_x"] + moved["clock_deg_y"])).min() > 0.99

    segments = tables["segments"]
    assert segments["end_m"].max() - segments["start_m"].min() == pytest.approx(first["distance_m"].max(), abs=3)
    severities = tables["findings"].set_index("check")["severity"]
    assert severities["partial_survey"] == "warning"
    dents = first[(first["kind"] == "dent") & ~first["distance_m"].between(shared.min() - 1, shared.max() + 1)]
    assert set(tables["carried_features"]["source_row"]) >= set(dents["source_row"]) != set()


def test_pits_in_replaced_pipe_are_removed_and_the_rest_not_seen(aligned):
    line = simulate_line(Scenario(seed=1, faults=Faults(cut_outs=8, reroutes=3), dates=TWO_DATES))
    first = line.rows[line.rows["survey_date"] == line.rows["survey_date"].min()]
    lost = aligned(line.rows)["lost_anomalies"].merge(first[["source_row", "feature_id"]])
    is_gone = ~lost["feature_id"].isin(line.pits["feature_id"])
    assert is_gone.sum() > 30
    assert ((lost["fate"] == "removed") == is_gone).mean() > 0.97


@pytest.mark.parametrize("pipe", [{}, {"joint_length_sd_m": 0.0, "pup_share": 0}, {"has_welds": False}])
def test_another_line_is_not_aligned(aligned, pipe):
    one, other = (simulate_line(Scenario(seed=seed, dates=(day,), **pipe)) for seed, day in enumerate(TWO_DATES))
    tables = aligned(pd.concat([one.rows, other.rows]))
    assert tables["alignment"]["quality"].tolist() == ["poor"]
    assert tables["matches"].empty
    assert "alignment_poor" in set(tables["findings"]["check"])
    assert set(tables["anomalies"]["match_class"]) <= {"first", "carried"}


@pytest.mark.slow
@settings(max_examples=15)
@given(
    seed=st.integers(0, 1000),
    joints=st.sampled_from([1, 2, 3, 8, 40]),
    per_km=st.sampled_from([0, 60, 900]),
    has_welds=st.booleans(),
    awkward=st.sampled_from([(), (0,), (1,), (2,)]),
    dropped=st.sets(st.sampled_from(["length_mm", "width_mm", "clock_deg", "surface", "landmark", "wall_mm"])),
)
def test_any_line_keeps_every_anomaly_inside_contiguous_segments(
    aligned, seed, joints, per_km, has_welds, awkward, dropped
):
    faults = faulty(reversed_surveys=awkward, partial_surveys=awkward if has_welds and joints > 3 else ())
    rows = simulate_line(
        Scenario(seed, faults=faults, joints=joints, anomalies_per_km=per_km, has_welds=has_welds)
    ).rows
    tables = aligned(rows.drop(columns=list(dropped)), segmentation={"length": "100 m"})
    latest = rows[rows["survey_date"] == rows["survey_date"].max()].dropna(subset="depth_pct")
    assert sorted(tables["anomalies"]["source_row"].dropna()) == sorted(latest["source_row"])
    segments = tables["segments"]
    assert segments["start_m"][1:].tolist() == segments["end_m"][:-1].tolist()
    placed = tables["anomalies"].merge(segments, on="segment_id", suffixes=("_of_zone", ""))
    assert placed["distance_m"].between(placed["start_m"] - 0.5, placed["end_m"]).all()
    assert len(placed) == len(tables["anomalies"])


def test_a_vendor_who_logs_the_far_end_of_each_box_is_allowed_for(aligned):
    rows = simulate_line(Scenario(length_mm=200, position_sd_m=0.02, dates=TWO_DATES)).rows
    is_later = rows["survey_date"] == rows["survey_date"].max()
    alignment = aligned(rows.assign(distance_m=rows["distance_m"] + is_later * rows["length_mm"].fillna(0) / 1e3))[
        "alignment"
    ]
    assert alignment["position_scatter_m"].item() < 0.035


def test_clocks_in_whole_hours_and_welds_listed_twice_lose_no_match(aligned):
    line = simulate_line(Scenario(dates=TWO_DATES))
    rows = line.rows.assign(clock_deg=(line.rows["clock_deg"] / 30).round() * 30)
    repeats = rows.query("kind == 'girth_weld'").assign(source_row=lambda welds: welds["source_row"] + 10_000)
    pairs = aligned(pd.concat([rows, repeats]))["matches"].merge(line.true_matches(), how="outer", indicator="side")
    assert (pairs["side"] == "both").mean() > 0.97
