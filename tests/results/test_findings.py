import numpy as np
import pandas as pd

from transit_equilibrium.results.findings import line_findings


def test_a_lines_finding_names_where_it_fills_and_who_waits():
    """Line 1 calls at B twice. Almost nobody boards at D, and nobody at E."""
    load = np.array([30, 80, 99, 90, 90, 90, 0])
    segments = pd.DataFrame(
        {
            "line_id": [*"111111", "2"],
            "from_stop_name": [*"ABCBDE", "X"],
            "to_stop_name": [*"BCBDEF", "Y"],
            "boardings_per_hour": [30, 60, 20, 11, 0.01, 0, 0],
            "alightings_per_hour": [10, 1, 20, 0.01, 0, 90, 0],
            "extra_wait_min": [0.1, 2, 12, 3, 50, np.nan, np.nan],
            "load_per_hour": load,
            "load_factor": load / 100,
            "saturated": load >= 90,
            "capacity_per_hour": 100.0,
            "headway_min": 30.0,
        },
        index=range(10, 17),
    )
    assert line_findings(segments).to_dict() == {
        "1": "It is fullest from C to B, with 99 passengers an hour for 100 places: a vehicle "
        "every 30 minutes. It fills at B (50 more on than off), A and C. People are left waiting "
        "at C (20 an hour wait 12 min longer) and B (60 an hour wait 2 min longer).",
        "2": "Nobody rides it.",
    }
