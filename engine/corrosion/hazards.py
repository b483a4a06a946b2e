"""From the kernel's cumulative probabilities to yearly hazards. Arrays are (defect, mode, time), by ``MODES``."""

import numpy as np

from engine.arrays import Floats, Ints, gathered
from engine.compiled import compiled, plain
from engine.corrosion.integrals import LARGE_LEAK, RUPTURE
from engine.curves import CERTAIN_HAZARD

_LEAST_SURVIVAL = 1e-8  # below this, the kernel's digits run out
_LINEAR_ODDS = 1e-6  # below this, two terms of the logarithm's series hold twelve digits


def yearly_hazards(cumulative: Floats) -> Floats:
    """Each mode's hazard between successive times, given survival to the first. They add up to that of any failure."""
    return _yearly_hazards(plain(cumulative), CERTAIN_HAZARD)


@compiled
def _yearly_hazards(cumulative: Floats, certain: float) -> Floats:
    count, modes, times = cumulative.shape
    hazards = np.empty((count, modes, times - 1))
    for defect in range(count):
        greatest = 0.0
        for year in range(times - 1):
            failing, survival = 0.0, 1.0
            for mode in range(modes):
                by_end = cumulative[defect, mode, year + 1]
                hazards[defect, mode, year] = rise = max(by_end - cumulative[defect, mode, year], 0.0)
                failing, survival = failing + rise, survival - by_end
            is_lost, odds = survival < _LEAST_SURVIVAL, failing / max(survival, _LEAST_SURVIVAL)
            hazard = np.log1p(odds) if odds > _LINEAR_ODDS else odds * (1 - odds / 2)
            greatest, scale = max(greatest, certain if is_lost and year == 0 else hazard), hazard / max(failing, 1e-300)
            for mode in range(modes):
                if is_lost:  # once failure is all but certain, keep the greatest hazard so far
                    hazards[defect, mode, year] = greatest * cumulative[defect, mode, year + 1]
                else:
                    hazards[defect, mode, year] *= scale
    return hazards


def new_defect_hazards(at_birth: Floats, cumulative: Floats, new_per_year: Floats) -> Floats:
    """Hazards from defects that start at a steady rate from time 0, given one such defect's probabilities by age.

    Failures at time T come at that rate times the probability of failing by age T. ``at_birth`` is the probability
    at age 0, which belongs to sound pipe and is known not to have happened.
    """
    by_age = np.maximum(cumulative - at_birth[:, :, None], 0.0)
    survival = np.maximum(1 - at_birth.sum(axis=1), _LEAST_SURVIVAL)
    return (by_age[:, :, 1:] + by_age[:, :, :-1]) / 2 * (new_per_year / survival)[:, None, None]


def worst_of(shapes: Floats, cluster: Ints) -> Floats:
    """Each cluster's hazards of bursting: in each year the greatest of its shapes', which are in order of cluster."""
    firsts, worst = np.flatnonzero(np.diff(cluster, prepend=-1)), np.zeros((cluster.max() + 1, *shapes.shape[1:]))
    worst[:, RUPTURE] = np.maximum.reduceat(shapes[:, RUPTURE], firsts)
    worst[:, LARGE_LEAK] = np.maximum.reduceat(shapes[:, LARGE_LEAK:].sum(axis=1), firsts) - worst[:, RUPTURE]
    return worst


def with_clusters(members: Floats, cluster: Ints, weight: Floats, clusters: Floats) -> Floats:
    """Members' hazards once each cluster governs where it is weaker. ``cluster`` is each member's row of ``clusters``.

    A cluster and its members are the same metal, so in each year the group bursts, and ruptures, with the greater of
    the cluster's hazard and the members' total. Any excess is shared among the members by ``weight``.
    """

    def total(values: Floats) -> Floats:
        return gathered(values, cluster, len(clusters))

    own = members[:, LARGE_LEAK] + members[:, RUPTURE]
    alone = total(own)
    burst = np.maximum(clusters[:, LARGE_LEAK] + clusters[:, RUPTURE], alone)
    rupture = np.maximum(clusters[:, RUPTURE], total(members[:, RUPTURE]))
    rupture_share = np.minimum(rupture / np.maximum(burst, 1e-300), 1.0)[cluster]
    booked = own + (burst - alone)[cluster] * (weight / total(weight)[cluster])[:, None]

    result = members.copy()
    result[:, RUPTURE], result[:, LARGE_LEAK] = booked * rupture_share, booked * (1 - rupture_share)
    return result
