"""What a result means, in sentences for those who do not model: of the city, and of each line."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..notices import amount, counted

Columns = Mapping[str, NDArray[Any]]  # a table of each line's own would take seconds in all
NAMED = 3
NOTABLE_MIN = 0.5  # of added waiting at a stop
LARGE_LOSS_MIN = 5.0  # of added cost on a trip


def listed(parts: Iterable[str]) -> str:
    *first, last = parts
    return f"{', '.join(first)} and {last}" if first else last


def worst_first(lines: pd.DataFrame) -> pd.DataFrame:
    """By hours lost, as they are printed. Of lines that lose none, the fullest come first."""
    keys = lines[["lost_hours", "max_load_factor"]].round({"lost_hours": 1})
    return lines.loc[keys.sort_values(list(keys), ascending=False).index]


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
    full, by_route = summary["saturated_lines"], lines.groupby(["route_id", "route_name"])
    worst = by_route["lost_hours"].sum().nlargest(NAMED)
    worst = worst[worst >= 0.5].droplevel("route_id")
    found.append(
        f"{full:,} of {counted(len(lines), 'line')} {'is' if full == 1 else 'are'} at least "
        f"{summary['saturated_load_factor']:.0%} full somewhere."
        if full
        else f"No line is more than {summary['max_load_factor']:.0%} full."
    )
    if len(worst):
        named = (f"{route} ({amount(hours)} h)" for route, hours in worst.items())
        found[-1] += (
            f" Vehicles that come too full to board cost {amount(summary['extra_waiting_hours'])} "
            f"hours of extra waiting, most of all on route {listed(named)}."
        )
    if hit := ends["trips"][ends["extra_cost_min"] >= LARGE_LOSS_MIN].sum():
        found.append(
            f"{amount(hit)} trips ({hit / summary['trips']:.1%}) are worse off by "
            f"{LARGE_LOSS_MIN:g} minutes or more because of crowding, in time as people feel it."
        )
    waits = (stops[it].to_numpy() for it in ("stop_name", "extra_wait_min", "boardings_per_hour"))
    if delayed := _delays(*waits):
        found.append(f"Most time is lost at {delayed}.")
    if unserved := round(summary["unserved"]):
        found.append(f"Crowding makes people give up {counted(unserved, 'trip')}.")
    if round(summary["unreachable"]):
        found.append(
            f"For {amount(summary['unreachable'])} trips there is no service at all, so mean "
            "times and costs leave them out."
        )
    return found


def line_findings(segments: pd.DataFrame) -> pd.Series:
    """For each line id: where it is fullest and why, and who is left waiting where.

    The segments also have `Waiting`'s caused, wanting_per_hour, and their mean delay_min.
    """
    columns = {name: segments[name].to_numpy() for name in segments.columns}
    found = {
        key: _of_line({name: values[rows] for name, values in columns.items()})
        for key, rows in segments.groupby("line_id").indices.items()
    }
    return pd.Series(found, dtype=str)


def _of_line(hops: Columns) -> str:
    peak = int(hops["load_factor"].argmax())
    top = {name: values[peak] for name, values in hops.items()}
    if top["load_per_hour"] < 0.005:
        return "Nobody rides it."
    here, there = top["from_stop_name"], top["to_stop_name"]  # stops along a street may share one
    text = (
        f"It is fullest {f'leaving {here}' if here == there else f'from {here} to {there}'}, with "
        f"{amount(top['load_per_hour'])} passengers an hour for {amount(top['capacity_per_hour'])} "
        f"places: a vehicle every {amount(top['headway_min'])} minutes."
    )
    if top["saturated"]:
        gain = pd.Series(hops["boardings_per_hour"] - np.r_[0, hops["alightings_per_hour"][:-1]])
        gain = gain[: peak + 1].groupby(hops["from_stop_name"][: peak + 1]).sum().nlargest(NAMED)
        if len(gain := gain[gain >= 0.05 * top["load_per_hour"]]):
            named = (f"{name} ({amount(more)} more on than off)" for name, more in gain[:1].items())
            text += f" It fills at {listed([*named, *gain.index[1:]])}."
    return text + _waiting(hops)


def _waiting(hops: Columns) -> str:
    """Where it keeps people waiting; or, if it does little of that, where other lines do."""
    borne = np.nan_to_num(hops["extra_wait_min"]) * hops["boardings_per_hour"] / 60
    to_blame = hops["caused"] >= borne / 2
    if hops["caused"].sum() >= borne.sum() / 2:
        sentence, stops = " People are left waiting at {}.", to_blame
    else:
        sentence, stops = " Mostly other lines keep its passengers waiting at {}.", ~to_blame
    delayed = _delays(hops["from_stop_name"], hops["delay_min"] * stops, hops["wanting_per_hour"])
    return sentence.format(delayed) if delayed else ""


def _delays(stop: NDArray[Any], wait: NDArray[Any], per_hour: NDArray[Any]) -> str:
    rows, lost = np.flatnonzero(wait >= NOTABLE_MIN), wait * per_hour
    if not len(rows):
        return ""
    # A stop where next to nobody boards is no finding.
    rows = rows[lost[rows] >= lost[rows].max() / 100]
    worst: dict[str, int] = {}
    for row in rows[np.argsort(-lost[rows], kind="stable")]:
        worst.setdefault(stop[row], row)
    return listed(
        f"{stop[row]} ({amount(per_hour[row])} an hour wait {amount(wait[row])} min longer)"
        for row in list(worst.values())[:NAMED]
    )
