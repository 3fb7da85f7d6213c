"""What a result means, in sentences for those who do not model: of the city, and of each line."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from ..notices import amount, counted

NAMED = 3
NOTABLE_MIN = 0.5  # of added waiting at a stop
LARGE_LOSS_MIN = 5.0  # of added cost on a trip


def listed(parts: Iterable[str]) -> str:
    *first, last = parts
    return f"{', '.join(first)} and {last}" if first else last


def toward(line: Mapping[str, Any]) -> str:
    return f"{line['route_name']} to {line['headsign'] or line['to_stop_name']}"


def city_findings(
    summary: Mapping[str, Any], lines: pd.DataFrame, stops: pd.DataFrame, ends: pd.DataFrame
) -> list[str]:
    """`ends` has the trips and the extra_cost_min of each pair."""
    opens, _, closes = summary["window"].partition("-")
    found = [f"From {opens} to {closes}, people want to make {amount(summary['trips'])} trips."]
    if summary["rider_trip_min"] is None:
        return [f"{found[0]} Nobody rides."]
    found[0] += (
        f" A ride takes {summary['rider_trip_min']:.0f} minutes from door to door on average, "
        f"{summary['rider_wait_min']:.0f} of them waiting."
    )
    full, worst = summary["saturated_lines"], lines.nlargest(NAMED, "lost_hours")
    worst = worst[worst["lost_hours"] >= 0.5]
    found.append(
        f"{full:,} of {counted(len(lines), 'line')} {'is' if full == 1 else 'are'} at least "
        f"{summary['saturated_load_factor']:.0%} full somewhere."
        if full
        else f"No line is more than {summary['max_load_factor']:.0%} full."
    )
    if len(worst):
        named = (f"{toward(it)} ({amount(it['lost_hours'])} h)" for it in worst.to_dict("records"))
        found[-1] += (
            f" Vehicles that come too full to board cost {amount(summary['extra_waiting_hours'])} "
            f"hours of extra waiting, most of all on route {listed(named)}."
        )
    if hit := ends["trips"][ends["extra_cost_min"] >= LARGE_LOSS_MIN].sum():
        found.append(
            f"{amount(hit)} trips ({hit / summary['trips']:.1%}) are worse off by "
            f"{LARGE_LOSS_MIN:g} minutes or more, as people feel their longer waits, "
            "walks and detours."
        )
    if delayed := _delays(stops, "stop_name"):
        found.append(f"Most time is lost at {delayed}.")
    if unserved := round(summary["unserved"]):
        found.append(f"Crowding makes people give up {counted(unserved, 'trip')}.")
    if round(summary["unreachable"]):
        found.append(f"For {amount(summary['unreachable'])} trips there is no service at all.")
    return found


def line_findings(segments: pd.DataFrame) -> pd.Series:
    """For each line id: where it is fullest and why, and who is left waiting where."""
    return pd.Series({key: _of_line(hops) for key, hops in segments.groupby("line_id")}, dtype=str)


def _of_line(hops: pd.DataFrame) -> str:
    peak = int(hops["load_factor"].to_numpy().argmax())
    top = hops.iloc[peak]
    if top["load_per_hour"] < 0.005:
        return "Nobody rides it."
    text = (
        f"It is fullest from {top['from_stop_name']} to {top['to_stop_name']}, with "
        f"{amount(top['load_per_hour'])} passengers an hour for {amount(top['capacity_per_hour'])} "
        f"places: a vehicle every {amount(top['headway_min'])} minutes."
    )
    if top["saturated"]:
        gain = hops["boardings_per_hour"] - hops["alightings_per_hour"].shift(fill_value=0.0)
        gain = gain[: peak + 1].groupby(hops["from_stop_name"]).sum().nlargest(NAMED)
        if len(gain := gain[gain >= 0.05 * top["load_per_hour"]]):
            named = (f"{name} ({amount(more)} more on than off)" for name, more in gain[:1].items())
            text += f" It fills at {listed([*named, *gain.index[1:]])}."
    delayed = _delays(hops, "from_stop_name")
    return f"{text} People are left waiting at {delayed}." if delayed else text


def _delays(rows: pd.DataFrame, name: str) -> str:
    rows = rows[rows["extra_wait_min"] >= NOTABLE_MIN]
    if rows.empty:
        return ""
    lost = (rows["extra_wait_min"] * rows["boardings_per_hour"]).sort_values(ascending=False)
    lost = lost[lost >= lost.iloc[0] / 100]  # a stop where next to nobody boards is no finding
    worst = rows.loc[lost.index].drop_duplicates(name)[:NAMED].to_dict("records")
    return listed(
        f"{row[name]} ({amount(row['boardings_per_hour'])} an hour wait "
        f"{amount(row['extra_wait_min'])} min longer)"
        for row in worst
    )
