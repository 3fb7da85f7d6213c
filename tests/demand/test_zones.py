import geopandas as gpd
import numpy as np
import pytest
import shapely
from support.demand import LAT, LON, Town, read, save

from transit_equilibrium.demand import zones as zones_module
from transit_equilibrium.demand.land_use import read_land_use
from transit_equilibrium.demand.load import load_demand
from transit_equilibrium.demand.overlays import area_of_zones, read_area
from transit_equilibrium.errors import InputError
from transit_equilibrium.notices import Notices
from transit_equilibrium.settings.demand import DemandSettings, GravitySettings

OD = "origin,destination,trips\n1,2,30\n2,1,5\n"
CENTRES = np.array([[-51.201, -30.031], [-51.198, -30.029]])
SQUARES = shapely.box(*(CENTRES - 0.001).T, *(CENTRES + 0.001).T)
PLAIN = "zone_id,lon,lat\n1,-51.201,-30.031\n2,-51.198,-30.029\n"


def load(zones, **settings):
    notices, path = Notices(), save(zones.parent / "od.csv", OD)
    demand = load_demand(DemandSettings(path=path, zones=zones, **settings), Town(), notices)
    return demand.places, "\n".join(notices.warnings)


def assert_in_place(places):
    assert list(places["place_id"]) == ["1", "2"]
    assert places[["lon", "lat"]].to_numpy() == pytest.approx(CENTRES, abs=1e-6)
    centroids = shapely.get_coordinates(shapely.centroid(places["geometry"].to_numpy()))
    assert centroids == pytest.approx(CENTRES, abs=1e-6)


def layer(shapes=SQUARES, **fields):
    return gpd.GeoDataFrame(fields or {"TAZ": [1.0, 2.0]}, geometry=shapes, crs=4326)


SAME_ZONES = {
    "plain": PLAIN,
    "three decimals": PLAIN.replace(",", ";"),
    "decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "other words": "Latitude,Longitude,Zone\n−30.031,−51.201,1\n-30.029°,-51.198°,2\n",
    "x and y": PLAIN.replace("zone_id,lon,lat", "id,X,Y"),
    "title and total": "Zones\n\n" + PLAIN + "Total,-102.399,-60.06\n",
    "wkt": f'WKT,zone_id\n"{SQUARES[0].wkt}",1\n"{SQUARES[1].wkt}",2\n',
    "row twice": PLAIN + "2,-51.198,-30.029\n",
    "no position": PLAIN + "3,,\n4,0,0\n",
    "workbook": {
        "Notes": [["Zone"], [1]],
        "Z": [["zone", "lon", "lat"], [1, *CENTRES[0]], [2, *CENTRES[1]]],
    },
}


@pytest.mark.parametrize("content", SAME_ZONES.values(), ids=SAME_ZONES)
def test_tables_of_zones(tmp_path, content):
    assert_in_place(load(save(tmp_path / "zones.csv", content))[0])


def test_the_decimal_mark_of_the_demand_leaves_coordinates_alone(tmp_path):
    assert_in_place(load(save(tmp_path / "zones.csv", PLAIN), decimal="comma")[0])


@pytest.mark.parametrize("name", ["z.gpkg", "z.shp", "z.geojson", "z.shp.zip", "z.tab"])
@pytest.mark.parametrize("shapes", [SQUARES, shapely.points(CENTRES)], ids=["polygons", "points"])
def test_any_format_and_system(tmp_path, name, shapes):
    layer(shapes).to_crs(32722).to_file(tmp_path / name)
    places, warnings = load(tmp_path / name)
    assert_in_place(places)
    assert not warnings


def test_metres_need_their_system_named(tmp_path):
    layer().to_crs(32722).to_file(tmp_path / "z.shp")
    (tmp_path / "z.prj").unlink()
    with pytest.raises(InputError, match=r"are not degrees.*zones_crs"):
        load(tmp_path / "z.shp")
    assert_in_place(load(tmp_path / "z.shp", zones_crs="EPSG:32722")[0])
    with pytest.raises(InputError, match="No zone is within"):
        load(tmp_path / "z.shp", zones_crs="EPSG:32723")
    with pytest.raises(InputError, match="no coordinate system"):
        load(tmp_path / "z.shp", zones_crs="UTM")


def test_choice_of_layer_and_id_field(tmp_path):
    path = tmp_path / "z.gpkg"
    layer(old=[2, 1], new=[1, 2]).to_file(path, layer="tracts")
    with pytest.raises(InputError, match='`zone_id_field` to one of "old", "new"'):
        load(path)
    layer(district=["x", "x"], key=[1, 2]).to_file(path, layer="cells")
    with pytest.raises(InputError, match='`zones_layer` to one of "tracts", "cells"'):
        load(path)
    assert_in_place(load(path, zones_layer="tracts", zone_id_field="NEW")[0])
    assert_in_place(load(path, zones_layer="tracts", zone_id_field="fid")[0])
    assert '"key" was taken as the id' in load(path, zones_layer="cells")[1]


def test_odd_polygons(tmp_path):
    ring = SQUARES[0].difference(SQUARES[0].buffer(-0.0002))
    bow_tie = shapely.Polygon(
        [(LON, LAT), (LON + 0.002, LAT + 0.002), (LON + 0.002, LAT), (LON, LAT + 0.002)]
    )
    island = shapely.box(LON - 0.005, LAT, LON - 0.004, LAT + 0.001)
    layer([ring, bow_tie, island], zone_id=[1, 2, 2]).to_file(tmp_path / "z.gpkg")
    places, warnings = load(tmp_path / "z.gpkg")
    assert ring.contains(shapely.Point(places["lon"][0], places["lat"][0]))
    # Two triangles of base 0.002 and height 0.001, and a square of side 0.001.
    assert places["geometry"][1].area == pytest.approx(3e-6)
    assert "repaired: 1" in warnings
    assert 'joined into one zone: "2"' in warnings


@pytest.mark.parametrize(
    ("content", "told"),
    [
        (PLAIN.replace("lon,lat", "lat,lon"), '2 of 2 zones: "1", "2". 35 trips'),
        (PLAIN.replace("-51.198,-30.029", "-30.029,-51.198"), '1 of 2 zones: "2". 5 trips'),
    ],
)
def test_swapped_coordinates_are_put_right_and_named(tmp_path, content, told):
    places, warnings = load(save(tmp_path / "zones.csv", content))
    assert_in_place(places)
    assert told in warnings


def test_far_zones_are_named_with_their_trips(tmp_path):
    # 0.045 degrees of latitude are 5.0 km. Zone 4 is as far, but has no trips.
    zones = save(tmp_path / "zones.csv", PLAIN + "3,-51.2,-30.075\n4,-51.2,-30.075\n")
    _, warnings = read(save(tmp_path / "od.csv", OD + "3,1,7\n2,3,1\n"), zones=zones)
    assert 'up to 5.0 km: "3". The 8 trips' in warnings


def test_warnings_call_a_zone_by_its_name(tmp_path):
    text = "zone_id,lon,lat,name\n1,-51.201,-30.031,\n2,-30.029,-51.198,Docks\n"
    zones = save(tmp_path / "zones.csv", text + "3,-51.2,-30.075,Hill\n")
    _, warnings = read(save(tmp_path / "od.csv", OD + "3,1,7\n"), zones=zones)
    assert 'zones: "Docks (2)"' in warnings
    assert 'km: "Hill (3)"' in warnings


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("z.csv", PLAIN + "2,-51.19,-30.02\n", 'row 4.*"2" is used for zones in different places'),
        ("z.csv", PLAIN + ",-51.19,-30.02\n", "row 4.*has no id"),
        ("z.csv", PLAIN + "3,-51.19,130\n", '"3" has a latitude of 130'),
        ("z.csv", PLAIN.replace("-", ""), "No zone is within"),
        ("z.csv", "zone_id,lon\n1,2\n", 'no column "lat"'),
        ("z.csv", "zone_id,lon,lat\n", "no zones"),
        ("z.csv", 'id,wkt\n1,"LINESTRING (1 1, 2 2)"\n', "is a line"),
        ("z.gpkg", "not a database", "no readable vector file"),
    ],
)
def test_faults_are_named(tmp_path, name, content, message):
    with pytest.raises(InputError, match=message):
        load(save(tmp_path / name, content))


def test_the_limit_on_zones(tmp_path, monkeypatch):
    monkeypatch.setattr(zones_module, "MAX_ZONES", 1)
    layer().to_file(tmp_path / "z.gpkg")
    for path in (tmp_path / "z.gpkg", save(tmp_path / "z.csv", PLAIN)):
        with pytest.raises(InputError, match="2 zones; the limit is 1"):
            load(path)


def test_land_use(tmp_path):
    text = "id;lon;lat;POP2020;staff\n1;-51,2;-30,03;1.200;NA\n2;-51,1;-30,03;;40\n"
    path, notices = save(tmp_path / "z.csv", text), Notices()
    zones = read_land_use(path, GravitySettings(jobs_field="staff"), notices)
    assert zones[["population", "jobs"]].to_numpy().tolist() == [[1200, 0], [0, 40]]
    assert len(notices.warnings) == 2
    with pytest.raises(InputError, match=r"`jobs_field`.*`from_service`"):
        read_land_use(path, GravitySettings(), notices)
    with pytest.raises(InputError, match=r"row 3.*-40 is negative"):
        read_land_use(
            save(path, text.replace("40", "-40")), GravitySettings(jobs_field="staff"), notices
        )


def test_census_tracts(real_data):
    path = real_data / "demand/guadalajara-tracts.gpkg"
    zones = read_land_use(path, GravitySettings(from_service=True), Notices())
    assert zones["place_id"].nunique() == 2068
    assert shapely.intersects_xy(zones["geometry"].to_numpy(), zones["lon"], zones["lat"]).all()


def test_outlines_across_the_180th_meridian_are_refused_until_split(tmp_path):
    path, across = tmp_path / "zones.gpkg", shapely.box(819_000, 8_140_000, 821_000, 8_142_000)
    gpd.GeoSeries([across], crs="EPSG:32760").to_file(path)  # 180 degrees is at about 819,800
    with pytest.raises(InputError, match="crosses the 180th meridian"):
        read_area(path, Notices())
    halves = [shapely.box(179.99, -16.8, 180, -16.79), shapely.box(-180, -16.8, -179.99, -16.79)]
    gpd.GeoSeries([shapely.MultiPolygon(halves)], crs="EPSG:4326").to_file(path)
    assert read_area(path, Notices()).area == pytest.approx(2 * 0.01**2)
    with pytest.raises(InputError, match="reach across the 180th meridian"):
        area_of_zones(DemandSettings(zones=path), Notices())
