from support.feeds import Line
from support.studies import write_study

from transit_equilibrium.desktop.labels import in_labels
from transit_equilibrium.desktop.panel.demand_page import DemandPage


def test_a_refused_file_is_shown_and_mended_from_lists(workspace, wait_until, tmp_path):
    write_study(tmp_path, [Line("1", "A B", [5], 10)], {})
    (tmp_path / "od.csv").write_text("from,to,period,bus,car\nA,B,AM,30,1\nA,B,PM,70,2\n")
    page = DemandPage(workspace)
    preview = page.preview
    page.show()

    def choose(combo, text):
        combo.setCurrentText(text)
        combo.activated.emit(combo.currentIndex())
        wait_until(lambda: not preview.reader.reading)

    workspace.update("feed", paths=(tmp_path / "feed.zip",))
    workspace.update("demand", path=tmp_path / "od.csv")
    wait_until(lambda: not preview.reader.reading)
    assert [list(row.values()) for row in preview.table.rows][1] == ["A", "B", "PM", "70", "2"]
    assert "set “Trips column”" in preview.problem.text()
    choose(preview.editors["trips_column"], "bus")
    assert "Add to “Filter”" in preview.problem.text()
    choose(preview.columns, "period")
    choose(preview.values, "PM")
    assert workspace.study.demand.filter == ("period=PM",)
    assert preview.problem.isHidden() and preview.taken.text().startswith("70 trips in the window.")
    page.hide()


def test_keys_become_labels_and_the_users_text_stays(qgis_app):
    text = 'demand.path: "`scale`" of demand.csv. Use `id_map`, or raise solver.max_iterations.'
    assert (
        in_labels(text)
        == '“Demand file”: "`scale`" of demand.csv. Use “Code table”, or raise “Most passes”.'
    )
    assert in_labels("`speed_kmh`, not walking.speed_kmh") == "“Speed”, not “Walking speed”"
    assert in_labels("`feed.encoding` or `encoding`") == "“Text encoding” or “Encoding”"
    assert in_labels("cell_size_m: Too small.").startswith("“")


def test_a_mended_code_table_is_read_again(workspace, wait_until, tmp_path):
    write_study(tmp_path, [Line("1", "A B", [5], 10)], {"x y": 3})
    codes, page = tmp_path / "codes.csv", DemandPage(workspace)
    codes.write_text("code,stop_id\nx,A\n")
    page.show()
    workspace.update("feed", paths=(tmp_path / "feed.zip",))
    workspace.update("demand", path=tmp_path / "od.csv", id_map=codes)
    wait_until(lambda: not page.preview.reader.reading)
    assert '"y"' in page.preview.problem.text()
    codes.write_text("code,stop_id\nx,A\ny,B\n")
    workspace.look_again()
    wait_until(lambda: not page.preview.reader.reading)
    assert page.preview.problem.isHidden()
