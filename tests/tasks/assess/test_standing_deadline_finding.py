import datetime
from types import SimpleNamespace

import pandas as pd
import pytest

from tasks.assess.response.findings import LATEST_RESPONSE, _of_earlier


@pytest.mark.parametrize(("latest", "severity"), [("immediate", "info"), (None, "warning")])
def test_a_standing_deadline_is_a_warning_only_where_it_adds_a_dig(latest, severity):
    job = SimpleNamespace(subject=SimpleNamespace(surveys=[SimpleNamespace(date=datetime.date(2023, 6, 1))]))
    defects = pd.DataFrame({"needs_dig": [True], "discovered_on": pd.Timestamp("2018-05-06"), LATEST_RESPONSE: latest})
    assert [each.severity for each in _of_earlier(job, defects)] == [severity]
