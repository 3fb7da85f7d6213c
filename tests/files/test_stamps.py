import os
import sqlite3
from contextlib import closing

from transit_equilibrium.files.stamps import is_as_stamped, stamp


def test_contents_decide_and_dates_do_not(tmp_path):
    path = tmp_path / "od.csv"
    path.write_text("A,B,100")
    then = stamp([path])
    os.utime(path, (0, 2e9))
    assert is_as_stamped([path], then)
    path.write_text("A,B,130")
    os.utime(path, (0, 1e9))
    assert not is_as_stamped([path], then)
    path.unlink()
    assert not is_as_stamped([path], then) and not is_as_stamped([path], stamp([path]))


def test_a_folders_files_and_a_shapefiles_table_count(tmp_path):
    (tmp_path / "feed").mkdir()
    for named, part in (("feed", "feed/stops.txt"), ("zones.shp", "zones.dbf")):
        (tmp_path / "zones.shp").write_text("shapes")
        (tmp_path / part).write_text("1")
        then = stamp([tmp_path / named])
        assert is_as_stamped([tmp_path / named], then)
        (tmp_path / part).write_text("22")
        assert not is_as_stamped([tmp_path / named], then)


def test_results_that_are_kept_in_a_feeds_folder_are_no_part_of_it(tmp_path):
    (tmp_path / "stop_times.txt").write_text("1")
    then = stamp([tmp_path])
    (tmp_path / "result.gpkg").write_text("loads")
    assert is_as_stamped([tmp_path], then)
    (tmp_path / "transfers.txt").write_text("1")
    assert not is_as_stamped([tmp_path], then)


def test_a_geopackage_changes_by_edits_and_not_by_being_open(tmp_path):
    path = tmp_path / "zones.gpkg"
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("CREATE TABLE zones (jobs)")
        then = stamp([path])
        database.execute("PRAGMA journal_mode = WAL")  # as QGIS does
        database.execute("SELECT * FROM zones").fetchall()
        assert is_as_stamped([path], then)
        database.execute("INSERT INTO zones VALUES (1)")
        assert not is_as_stamped([path], then)
