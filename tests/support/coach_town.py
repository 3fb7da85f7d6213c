"""A town of 4 km by 3, and a coach that takes a few people 200 km north of it."""

import json

from support.feeds import Line, lon_lat
from support.studies import write_study

STOPS = {"A": (0, 0), "B": (2000, 3000), "C": (4000, 0), "far": (2000, 200_000)}


def write_coach_town(folder):
    """The coach has 2 of the 802 passengers an hour on the three hops, but 12% of their km."""
    lines = [Line("1", "A B C", [10, 10], headway_min=5), Line("X", "B far", [150], headway_min=60)]
    return write_study(folder, lines, {"A C": 800, "B far": 4}, stops=STOPS, congestion="none")


def write_town_districts(folder):
    """West and East, which together reach from (-3000, -1000) to (5000, 4000)."""
    features = []
    for name, (west, east) in {"West": (-3000, 1000), "East": (1000, 5000)}.items():
        ring = [(west, -1000), (east, -1000), (east, 4000), (west, 4000), (west, -1000)]
        shape = {"type": "Polygon", "coordinates": [[lon_lat(*it) for it in ring]]}
        features.append({"type": "Feature", "properties": {"name": name}, "geometry": shape})
    text = json.dumps({"type": "FeatureCollection", "features": features})
    (folder / "districts.geojson").write_text(text)


def write_town_zones(folder, **more):
    """The flags for a demand between zones at the town's stops alone. `more` are other zones."""
    places = {name: STOPS[name] for name in "ABC"} | more
    rows = ["{},{},{},10,10".format(name, *lon_lat(*at)) for name, at in places.items()]
    (folder / "zones.csv").write_text("\n".join(["zone_id,lon,lat,population,jobs", *rows]))
    (folder / "town.csv").write_text("origin,destination,trips\nA,C,800")
    return ["--zones", folder / "zones.csv", "--demand", folder / "town.csv"]
