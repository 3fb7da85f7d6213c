"""Layers of the made-up cities, drawn in metres east and north."""

import geopandas as gpd
import numpy as np
import shapely
from support.feeds import lon_lat
from support.studies import write_study

import transit_equilibrium as te


def write_layer(path, shapes, **fields):
    in_degrees = shapely.transform(np.array(shapes), lambda xy: np.column_stack(lon_lat(*xy.T)))
    gpd.GeoDataFrame(fields, geometry=in_degrees, crs=4326).to_file(path)
    return path


def write_osm(path, ways):
    """`ways` are (points, tags). Those that share a point share its node."""
    nodes = {point: n for n, point in enumerate({p for points, _ in ways for p in points}, 1)}
    text = "".join(
        '<node id="{}" lon="{:.7f}" lat="{:.7f}"/>\n'.format(n, *lon_lat(*point))
        for point, n in nodes.items()
    )
    for number, (points, tags) in enumerate(ways, 1):
        text += f'<way id="{number}">' + "".join(f'<nd ref="{nodes[p]}"/>' for p in points)
        text += "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items()) + "</way>\n"
    path.write_text(f'<?xml version="1.0"?>\n<osm version="0.6">\n{text}</osm>')
    return path


def run_city(folder, lines, stops, zones, trips, fields=None, **settings):
    """Zones are {id: shape}. People walk 100 m a minute, with no detour and no weight."""
    study = write_study(folder, lines, trips, stops=stops, walk_weight=1)
    file = write_layer(
        folder / "zones.gpkg", list(zones.values()), zone_id=list(zones), **fields or {}
    )
    settings["walking"] = {"speed_kmh": 6, "detour": 1, **settings.get("walking", {})}
    settings["model"] = {"congestion": "none", **settings.get("model", {})}
    return te.run(study, zones=file, settings=settings)
