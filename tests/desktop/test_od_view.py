"""A large result's `od` is an SQL view, which each QGIS must read as it would a table."""

import lzma
from pathlib import Path

from qgis.core import QgsVectorLayer

from transit_equilibrium.desktop.results_file import read_table, table_names

PINNED = Path(__file__).parents[1] / "results" / "formats" / "3-large.gpkg.xz"


def test_the_view_has_types_and_finds_its_rows(qgis_app, tmp_path):
    path = tmp_path / "large.gpkg"
    path.write_bytes(lzma.decompress(PINNED.read_bytes()))
    layer = QgsVectorLayer(f"{path}|layername=od", "od", "ogr")
    assert layer.featureCount() == 6
    assert [it.name() for it in layer.fields() if not it.isNumeric()] == ["origin", "destination"]
    (found,) = layer.getFeatures("origin = '007' AND destination = 'N'")
    assert layer.getFeature(found.id())["trips"] == 100
    assert "od" in table_names(path)
    assert [row["served"] for row in read_table(path, "od", origin="M", destination="N")] == [2.1]
