"""Targets along a line, which hold over any km of it however it is cut into segments."""

from typing import Any

import numpy as np
import pandas as pd

from config.line import Line
from config.planning import PF_OF_SAFETY_CLASS, Targets
from engine.arrays import Floats, floats
from engine.planning.risk import Hazards
from engine.planning.targets import KM, Spread
from tasks.assess.options.hazards import Unreported
from tasks.assess.prices import hazard_limits
from tasks.assess.stage import Job


class Limits:
    """The yearly hazard that is allowed. Only a line has a chainage: other assets' targets hold segment by segment."""

    def __init__(self, job: Job[Any], segments: pd.DataFrame, unreported: Unreported) -> None:
        self._unreported = unreported
        self._targets: Targets = job.subject.targets
        self.start_m, self._end_m = floats(segments["start_m"]), floats(segments["end_m"])
        self._is_line = isinstance(job.subject, Line)
        self.by_length = hazard_limits(self._targets, segments)
        no_km = {"safety_class": "none", "pf_per_km_year": None, "stretches": ()}
        own = hazard_limits(self._targets.model_copy(update=no_km), segments)
        self.by_segment = own if self._is_line else self.by_length

    def per_km(self, start_m: Floats, end_m: Floats) -> Floats:
        """That of a km in the strictest class that each extent touches. A shorter line has its share of that."""
        targets, length_m = self._targets, self._end_m.max() - self.start_m.min()
        if not self._is_line:
            return np.full(len(start_m), np.inf)
        own = targets.pf_per_km_year or PF_OF_SAFETY_CLASS[targets.safety_class] or 1.0
        pf, is_inside = np.ones(len(start_m)), np.zeros(len(start_m), dtype=bool)
        for stretch in targets.stretches:
            touches = (start_m < stretch.end_m) & (end_m >= stretch.start_m)
            pf[touches] = np.minimum(pf[touches], PF_OF_SAFETY_CLASS[stretch.safety_class] or 1.0)
            is_inside |= (start_m >= stretch.start_m) & (end_m <= stretch.end_m)
        with np.errstate(divide="ignore"):
            hazard = -np.log1p(-np.where(is_inside, pf, np.minimum(pf, own)))
        return hazard * min(max(length_m, targets.least_length_m), KM) / KM

    def spread(self, rest: Hazards) -> Spread | None:
        """How the segments' hazards use the target. None if there is no target per km."""
        unreported = self._unreported
        start_m, end_m = np.append(self.start_m, unreported.start_m), np.append(self._end_m, unreported.end_m)
        edges_m = [place for stretch in self._targets.stretches for place in (stretch.start_m, stretch.end_m)]
        places_m = np.unique(np.r_[start_m, end_m, edges_m].clip(start_m.min(), end_m.max()))
        middle_m = (places_m[1:] + places_m[:-1]) / 2
        limit = self.per_km(middle_m, middle_m)
        if np.isinf(limit).all():
            return None
        hazard = np.vstack([rest.other, unreported.share * rest.watched[unreported.segment]])
        return Spread.of(places_m, limit, start_m, end_m, hazard)
