"""A town of 4 km by 3, and a coach that takes a few people 200 km north of it."""

from support.feeds import Line, lon_lat
from support.studies import write_study

STOPS = {"A": (0, 0), "B": (2000, 3000), "C": (4000, 0), "far": (2000, 200_000)}


def write_coach_town(folder):
    """The coach has 2 of the 802 passengers an hour on the three hops, but 12% of their km."""
    lines = [Line("1", "A B C", [10, 10], headway_min=5), Line("X", "B far", [150], headway_min=60)]
    return write_study(folder, lines, {"A C": 800, "B far": 4}, stops=STOPS, congestion="none")


def write_town_zones(folder):
    """The flags for a demand between zones at the town's stops alone."""
    rows = ["{},{},{},10,10".format(name, *lon_lat(*STOPS[name])) for name in "ABC"]
    (folder / "zones.csv").write_text("\n".join(["zone_id,lon,lat,population,jobs", *rows]))
    (folder / "town.csv").write_text("origin,destination,trips\nA,C,800")
    return ["--zones", folder / "zones.csv", "--demand", folder / "town.csv"]
