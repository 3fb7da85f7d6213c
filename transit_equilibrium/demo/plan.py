"""The plan of Wrenmouth, an invented port on a river. Positions are kilometres from its centre."""

from __future__ import annotations

from typing import NamedTuple


class District(NamedTuple):
    """A junction, and the weights of the residents and jobs around it."""

    name: str
    east_km: float
    north_km: float
    residents: float
    jobs: float


class Route(NamedTuple):
    """Runs both ways between junctions. A route that is listed twice has two variants."""

    route_id: str
    kind: str  # metro, express (calls at junctions only) or bus
    peak_headway_min: float
    junctions: str
    colour: str


DISTRICTS = {
    "CEN": District("Central Station", 0.1, 0.35, 2, 20),
    "MKT": District("Corn Market", -0.9, -0.25, 3, 13),
    "CAT": District("Cathedral Square", -0.55, 1.25, 4, 8),
    "EXC": District("Exchange", 0.75, -0.45, 1, 16),
    "HAR": District("Old Harbour", 0.2, -1.55, 3, 5),
    "WES": District("Westgate", -2.1, 0.45, 6, 4),
    "LIN": District("Linden Park", -3.5, 0.75, 7, 1.5),
    "ASH": District("Ashcombe", -4.9, 0.4, 7, 1.5),
    "FER": District("Fernhill", -6.3, 1.2, 5, 0.5),
    "WEA": District("Weavers Cross", -0.8, 2.45, 7, 2),
    "LAR": District("Larkfield", -0.55, 3.8, 8, 1),
    "HIG": District("Highmoor", -1.0, 5.3, 6, 0.5),
    "ELM": District("Elmstead", -2.3, 2.1, 5, 1),
    "QUA": District("Quarry Bank", -3.7, 2.85, 4, 1),
    "FOX": District("Foxley", -5.2, 3.6, 3, 0.5),
    "THO": District("Thornwick", -2.6, 4.4, 4, 0.5),
    "INF": District("Infirmary", -2.1, -1.0, 3, 8),
    "SAL": District("Saltings", -3.6, -1.45, 4, 1),
    "GUL": District("Gull Point", -5.3, -2.0, 3, 0.5),
    "MAR": District("Marram Sands", -1.5, -2.3, 3, 1),
    "TAN": District("Tanners Green", 0.75, 2.2, 4, 1.5),
    "ABB": District("Abbey Mead", 1.0, 4.1, 2, 0.5),
    "BRI": District("Bridge End", 2.4, 0.15, 3, 4),
    "UNI": District("University", 3.65, 0.95, 3, 12),
    "KIN": District("Kingsmead", 5.0, 1.15, 7, 1.5),
    "EAS": District("Eastfield", 6.4, 2.0, 6, 0.5),
    "MIL": District("Millbrook", 3.1, 2.55, 5, 1),
    "ORC": District("Orchard Rise", 4.4, 3.7, 6, 0.5),
    "HAZ": District("Hazel Down", 3.4, 5.1, 4, 0.5),
    "DOC": District("Docks", 2.7, -1.4, 1, 6),
    "ROP": District("Ropewalk", 4.2, -0.75, 3, 1.5),
    "AIR": District("Airfield Park", 6.0, -0.6, 1, 4),
}

BOROUGHS = {
    "City Centre": "CEN MKT CAT EXC HAR",
    "West End": "WES LIN ASH FER",
    "Quarry Hills": "ELM QUA FOX THO",
    "North Moors": "WEA LAR HIG TAN ABB",
    "Seafront": "INF SAL GUL MAR",
    "University Side": "BRI UNI KIN EAS",
    "Orchards": "MIL ORC HAZ",
    "Docklands": "DOC ROP AIR",
}

ROUTES = (
    Route("M1", "metro", 5, "FER ASH LIN WES MKT CEN BRI UNI KIN EAS", "C8102E"),
    Route("10", "bus", 6, "HIG LAR WEA CAT CEN EXC HAR", "005EB8"),
    Route("10", "bus", 15, "LAR WEA CAT CEN", "005EB8"),
    Route("X10", "express", 12, "HIG LAR WEA CAT CEN EXC", "5B2C83"),
    Route("11", "bus", 10, "THO LAR WEA CAT MKT INF", "009CDE"),
    Route("20", "bus", 6, "FOX QUA ELM CAT CEN EXC BRI DOC", "00843D"),
    Route("30", "bus", 6, "GUL SAL INF MKT EXC BRI ROP AIR", "E87722"),
    Route("40", "bus", 10, "HAZ ORC MIL BRI EXC CEN", "A6631B"),
    Route("50", "bus", 6, "MAR INF WES ELM WEA TAN MIL UNI ROP DOC", "D6006E"),
    Route("61", "bus", 15, "FER FOX THO HIG", "6B7A8F"),
    Route("62", "bus", 15, "GUL ASH FER", "6B7A8F"),
    Route("63", "bus", 6, "HAZ ORC KIN AIR", "6B7A8F"),
    Route("64", "bus", 6, "SAL LIN QUA THO", "6B7A8F"),
    Route("65", "bus", 7.5, "HIG ABB TAN CEN", "6B7A8F"),
    Route("66", "bus", 7.5, "MAR HAR MKT CEN", "6B7A8F"),
    Route("67", "bus", 15, "ORC EAS AIR", "6B7A8F"),
    Route("68", "bus", 10, "THO ELM WES", "6B7A8F"),
)

RIVER_KM = ((1.7, 8), (2.3, 5.6), (1.95, 4), (2.1, 2.5), (1.5, 1.1), (1.78, -0.2), (1.3, -3))
COAST_KM = (
    *((-9, -2.2), (-5.6, -2.75), (-3.6, -2.2), (-1.5, -2.9), (0.3, -2.1), (1.45, -1.5)),
    *((2.8, -1.95), (4.4, -1.45), (6.3, -1.4), (9, -0.4)),
)

# Made up to show validation: the model's own figures for 07:00 to 09:00, with random errors.
COUNTED_BOARDINGS = {
    **{"CEN": 3850, "CEN-M": 1060, "MKT": 2470, "CAT": 790, "WEA": 1610, "LAR": 1200},
    **{"HIG": 1010, "ELM": 1080, "LIN-M": 1430, "KIN-M": 1970, "UNI-M": 730, "ORC": 730},
    **{"MIL": 690, "SAL": 600, "THO": 780, "BRI": 1500},
}
COUNTED_LOADS = {
    **{"WES-M MKT-M": 4420, "MKT-M WES-M": 740, "BRI-M CEN-M": 2930, "CEN-M BRI-M": 2120},
    **{"WEA WEA-CAT-1": 2090, "ELM ELM-CAT-1": 1320, "MIL MIL-BRI-1": 840, "TAN TAN-CEN-1": 990},
}

STREET_NAMES = (
    *("Alder", "Anchor", "Barley", "Beacon", "Bell", "Birch", "Bramble", "Canal", "Cedar"),
    *("Chandlers", "Chapel", "Clover", "Coopers", "Curlew", "Drovers", "Dyers", "Ferry", "Forge"),
    *("Friars", "Glebe", "Granary", "Hawthorn", "Heron", "Holly", "Juniper", "Kiln", "Lantern"),
    *("Maltings", "Manor", "Mariners", "Meadow", "Mulberry", "Osier", "Pilots", "Plover"),
    *("Priory", "Rowan", "Saddlers", "School", "Sorrel", "Spring", "Teasel", "Vine", "Willow"),
)
STREET_KINDS = ("Road", "Street", "Lane", "Avenue", "Row", "Terrace")
