"""What the tests of the whole panel share. It needs QGIS."""

from qgis.core import QgsFeature, QgsGeometry, QgsPointXY, QgsProject, QgsVectorLayer
from support.feeds import lon_lat

from transit_equilibrium.desktop.results_file import read_metadata

AWKWARD = """<b>O'Neil & "Söhne"</b> [% 1+1 %] {0}"""


def run(dock):
    dock.footer.run_button.click()
    dock.settle()
    return read_metadata(dock.workspace.result)["summary"]


def zone_layer():
    """Zones 7 and 8 at stops A and B, in a layer that has no file and another CRS than the feed."""
    layer = QgsVectorLayer(
        "Point?crs=EPSG:3857&field=fid:int&field=homes:int&field=work:int", AWKWARD, "memory"
    )
    for attributes, east_m in (([7, 900, 0], 0), ([8, 0, 500], 5000)):
        feature = QgsFeature()
        feature.setAttributes(attributes)
        feature.setGeometry(
            QgsGeometry.fromPointXY(QgsPointXY(lon_lat(east_m, 0)[0] * 111_319.49, 0))
        )
        layer.dataProvider().addFeature(feature)
    return QgsProject.instance().addMapLayer(layer)
