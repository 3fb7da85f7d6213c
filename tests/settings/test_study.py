import datetime
import json
import runpy
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from transit_equilibrium.errors import InputError
from transit_equilibrium.settings.declare import declared
from transit_equilibrium.settings.study import (
    SECTIONS,
    TABLE_LISTS,
    Study,
    from_dict,
    to_dict,
    with_changes,
)
from transit_equilibrium.settings.toml_text import to_toml
from transit_equilibrium.settings.values import check_value
from transit_equilibrium.study.file import tomllib

DECLARATIONS = [
    (name, key, declaration)
    for name, section in {**SECTIONS, **TABLE_LISTS}.items()
    for key, declaration in declared(section).items()
]


def refusal(data):
    with pytest.raises(InputError) as caught:
        from_dict(data, file="study.toml")
    return caught.value


def test_every_default_obeys_its_own_declaration():
    for name, key, declaration in DECLARATIONS:
        assert declaration.label and declaration.help, f"{name}.{key}"
        if declaration.default is not None:
            assert check_value(declaration, declaration.default) == declaration.default


@pytest.mark.parametrize(
    ("data", "where", "hint"),
    [
        ({"modle": {}}, "modle", '"model"'),
        ({"model": {"wait_facter": 1}}, "model.wait_facter", '"wait_factor"'),
        ({"feed": {"path": "a.zip"}}, "feed.path", '"paths"'),
        ({"model": {"gap": 1}}, "model.gap", "[solver]"),
        ({"window": "07:00-09:00"}, "window", "[feed]"),
        ({"feed": "a.zip"}, "feed", "[feed]"),
        ({"model": {"congestion": "bulk_queue"}}, "model.congestion", 'mean "bulk-queue"'),
        ({"vehicles": {"capacity": {"buss": 80}}}, "vehicles.capacity.buss", 'mean "bus"'),
        ({"vehicles": {"capacity": {"bus": 0}}}, "vehicles.capacity.bus", "at least 1"),
        ({"vehicles": {"route_capacity": {"1": {"2": 9}}}}, "vehicles.route_capacity.1", "quotes"),
        ({"scenario": {"edits": [{}, {"headway": 5}]}}, "scenario.edits[2].headway", "headway_min"),
        ({"scenario": {"edits": [{"route": 1.10}]}}, "scenario.edits[1].route", "quotes"),
        ({"model": {"beta": True}}, "model.beta", "0.5"),
        ({"model": {"beta": float("nan")}}, "model.beta", "0.5"),
        ({"demand": {"scale": "1,5"}}, "demand.scale", "decimal point"),
        ({"solver": {"max_iterations": 2.5}}, "solver.max_iterations", "Round"),
        ({"feed": {"date": "01/02/2024"}}, "feed.date", "2024-05-22"),
        ({"feed": {"date": "2023-02-29"}}, "feed.date", "2024-05-22"),
        ({"feed": {"window": "22:00-02:00"}}, "feed.window", "22:00-26:00"),
        ({"feed": {"window": "07:60-09:00"}}, "feed.window", "07:00-09:00"),
    ],
)
def test_a_mistake_is_named_with_its_remedy(data, where, hint):
    error = refusal(data)
    assert (error.file, error.where) == ("study.toml", where)
    assert hint in error.remedy


@pytest.mark.parametrize(
    "raw", ["2024-05-02", "2024/5/2", "2 May 2024", 20240502, datetime.datetime(2024, 5, 2, 7)]
)
def test_dates_that_leave_no_doubt(raw):
    assert from_dict({"feed": {"date": raw}}).feed.date == datetime.date(2024, 5, 2)


@pytest.mark.parametrize("raw", ["7-9", "7:00 – 9:00", "07:00:00-09:00:00", "0700-0900"])
def test_windows_as_people_write_them(raw):
    assert from_dict({"feed": {"window": raw}}).feed.window == "07:00-09:00"


def test_changes_keep_the_rest_of_a_table():
    study = from_dict({"vehicles": {"capacity": {"bus": 70, "tram": 180}}})
    changed = with_changes(study, {"vehicles": {"capacity": {"bus": 90}}})
    assert changed.vehicles.capacity == {"bus": 90, "tram": 180}
    assert study.vehicles.capacity["bus"] == 70


def test_a_study_saved_elsewhere_finds_its_files(tmp_path):
    study = from_dict({"feed": {"paths": "in/a.zip"}}, tmp_path)
    assert to_dict(study, tmp_path / "studies")["feed"]["paths"] == ["../in/a.zip"]


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.text(), st.floats(1, 1e6))
def test_any_text_survives_toml_and_json(text, number):
    edits = [{"route": text, "capacity": number}, {"new_route": "N", "path": [[1, 2], [3, 4]]}]
    study = from_dict(
        {
            "vehicles": {"route_capacity": {text: number}},
            "scenario": {"name": text, "edits": edits},
        }
    )
    assert from_dict(tomllib.loads(to_toml(study))) == study
    assert from_dict(json.loads(json.dumps(to_dict(study)))) == study


@settings(derandomize=True, max_examples=200, deadline=None)
@given(
    st.sampled_from([(name, key) for name, key, _ in DECLARATIONS if name in SECTIONS]),
    st.recursive(
        st.booleans() | st.integers() | st.floats() | st.text(max_size=12) | st.dates(),
        lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=3), inner),
        max_leaves=3,
    ),
)
def test_any_value_is_taken_or_refused_by_its_key(place, raw):
    try:
        assert isinstance(from_dict({place[0]: {place[1]: raw}}), Study)
    except InputError as error:
        assert error.where.startswith(".".join(place))


def test_the_reference_page_is_current():
    script = runpy.run_path(str(Path(__file__).parents[2] / "scripts/write_study_reference.py"))
    page = script["PAGE"].read_text(encoding="utf-8")
    assert page == script["page_text"](), "Run scripts/write_study_reference.py"
    example = page.split("```toml")[1].split("```")[0]
    assert from_dict(tomllib.loads(example)).scenario.edits[0].headway_min == 6
