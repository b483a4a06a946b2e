"""Deepening or lengthening a pit never lowers the risk of its cluster or its line by more than 5 %."""

import numpy as np
import pytest

from engine.curves import hazard_of, summed_by
from tests.tallies import assessed, pit, welds

SETTINGS = [{}, {"assessment.cluster_method": "effective_area"}, {"interaction.rule": "dnv"}]
NO_AUDIT = {"assessment.audit_critical": 0, "assessment.audit_random": 0, "commissioned": 1985}
CLUSTER_M = 200.0


def falls(folder, seed):
    """The least ratio of the risk after to that before, over the cluster and the line, in 1 year and in 10."""
    random = np.random.default_rng(seed)
    members = random.integers(1, 5)
    lengths = np.append(random.uniform(30, 300, members), np.full(60, 40.0)).round()
    places = np.append(CLUSTER_M + np.cumsum(np.append(0, lengths[: members - 1] + 25)) / 1e3, 7.3 * np.arange(1, 61))
    true = np.append(random.uniform(20, 62, members), random.lognormal(np.log(22), 0.3, 60))
    earlier, later = (np.round(true + rise + random.normal(0, 6, len(true))).clip(10, 80) for rise in (0, 4))
    changed = random.integers(members) if random.random() < 0.8 else random.integers(len(true))
    is_changed = np.arange(len(true)) == changed

    def risks(depths, lengths_now):
        surveys = {
            "2018-06-01": [*welds(40), *map(pit, places, earlier, lengths)],
            "2024-06-01": [*welds(40), *map(pit, places, depths, lengths_now)],
        }
        tables = assessed(folder, surveys, SETTINGS[seed % 3] | NO_AUDIT, until="corrosion")
        anomalies = tables["anomalies"]
        own = anomalies.loc[anomalies["distance_m"].between(CLUSTER_M - 0.1, CLUSTER_M + 1.5), "anomaly_id"]
        line, cluster = hazard_of(tables["curves"]), summed_by(tables["defect_curves"], "anomaly_id", own)
        return np.array(
            [hazard.sum(axis=0).cumsum()[[0, 9]] for hazard in ([line, cluster] if changed < members else [line])]
        )

    before = risks(later, lengths)
    deeper = risks(later + is_changed * random.choice([1, 2, 5, 15]), lengths)
    longer = risks(later, np.round(lengths * (1 + is_changed * random.choice([0.05, 0.2, 0.6]))))
    return min((deeper / before).min(), (longer / before).min())


# On this line of 64 pits, one reads 72 %. A second large rise makes the tool seem noisier and the line faster, so the
# first seems less of a stray. Its cluster's risk rises.
EXPLAINED_AWAY = pytest.param(
    29, marks=[pytest.mark.slow, pytest.mark.xfail(strict=True, reason="the line's risk falls by 25 %")]
)


@pytest.mark.parametrize(
    "seed", [*range(3), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(3, 29)), EXPLAINED_AWAY]
)
def test_a_worse_pit_is_no_safer(tmp_path, seed):
    assert falls(tmp_path, seed) >= 0.95
