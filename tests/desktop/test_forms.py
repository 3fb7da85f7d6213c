from dataclasses import replace

import pytest
from qgis.PyQt.QtCore import QLocale

from transit_equilibrium.desktop.editors import PairsEditor, parse, typed
from transit_equilibrium.desktop.forms import Form
from transit_equilibrium.errors import InputError
from transit_equilibrium.settings.declare import Setting
from transit_equilibrium.settings.model import ModelSettings, SolverSettings
from transit_equilibrium.settings.study import SECTIONS

NUMBER = Setting("number", 2.0, "Number", "")


@pytest.fixture
def use_locale(qgis_app):
    before = QLocale()
    yield lambda name: QLocale.setDefault(QLocale(name))
    QLocale.setDefault(before)


@pytest.mark.parametrize(
    ("locale", "text", "number"),
    [
        ("en", "1,200", 1200),
        ("en", "1,200.5", 1200.5),
        ("en", "0,005", 0.005),
        ("en", "1.200", 1.2),
        ("de", "1.200", 1200),
        ("de", "1,200", 1.2),
        ("de", "0.005", 0.005),
        ("fr", "12 000,5", 12000.5),
        ("en", "1e-4", 0.0001),
        ("en", " ", 2),
    ],
)
def test_numbers_are_read_as_their_typist_means_them(use_locale, locale, text, number):
    use_locale(locale)
    assert parse(text, NUMBER) == number
    assert parse(typed(number), NUMBER) == number


def test_ids_with_commas_survive_a_list():
    ids = Setting("texts", (), "Ids", "")
    assert parse("10, X10", ids) == ("10", "X10")
    assert parse(typed(("a,b",)), ids) == ("a,b",)
    assert parse('"mode=bus", "mode=rail"', ids) == ("mode=bus", "mode=rail")


def test_numbers_by_name_are_typed_as_pairs(qgis_app):
    editor = PairsEditor(Setting("numbers_by_name", {}, "Through", "", minimum=0), "", 1)
    editor.line.setText('"12" = 300; M1')
    assert editor.value() == {"12": 300, "M1": 1}
    editor.set_value({"a;b": 2.0})
    assert editor.value() == {"a;b": 2}


@pytest.mark.parametrize("section", SECTIONS.values())
def test_an_untouched_form_changes_nothing(qgis_app, section):
    assert Form(section).value() == section()


def test_a_bad_entry_is_refused_until_it_is_mended(qgis_app):
    form, edits = Form(SolverSettings(gap=1 / 3)), []
    form.edited.connect(lambda *edit: edits.append(edit))
    form.editors["max_iterations"].line.setText("many")
    with pytest.raises(InputError, match=r'Most passes: "many" is not a finite number'):
        form.check()
    form.editors["max_iterations"].line.setText("20")
    form.check()
    assert edits == [("max_iterations", 20)]
    assert form.value() == replace(SolverSettings(), gap=1 / 3, max_iterations=20)


def test_a_blank_entry_follows_the_preset_and_a_typed_one_does_not(qgis_app):
    form = Form(ModelSettings(preset="planning"))
    entry = form.editors["boarding_penalty_min"].line
    assert (entry.text(), entry.placeholderText()) == ("", "10, by the preset")
    for text, on_the_metro in (("10", 10), ("", 3)):
        entry.setText(text)
        assert form.value().boarding_penalty_of("", "metro") == on_the_metro
    form.editors["preset"].set_value("paper")
    assert form.value() == ModelSettings()
    assert entry.placeholderText() == "1, by the preset"
