from pathlib import Path

import pytest

from transit_equilibrium.errors import InputError
from transit_equilibrium.study.file import read_study

TEXT = '[feed]\npaths = ["données/feed.zip"]\n[scenario]\nname = "Söhne"\n'


def read(tmp_path, data):
    (tmp_path / "study.toml").write_bytes(data.encode() if isinstance(data, str) else data)
    return read_study(tmp_path / "study.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    study = read(tmp_path, TEXT.replace("\n", line_end).encode(encoding))
    assert study.feed.paths == (tmp_path / "données/feed.zip",)
    assert study.scenario.name == "Söhne"


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (r'"data\new\feed.zip"', "data/new/feed.zip"),  # valid TOML, for a line break
        (r'"data\Users\x.zip"', "data/Users/x.zip"),  # not valid TOML
        (r'"data\\new\\feed.zip"', "data/new/feed.zip"),
        (r"'data\new\feed.zip'", "data/new/feed.zip"),
        (r'"data\gtfs\"', "data/gtfs"),
        (r'"donn\u00e9es\\feed.zip"', "données/feed.zip"),
    ],
)
def test_windows_paths(tmp_path, written, meant):
    study = read(
        tmp_path, f"[feed]\npaths = [ # it's [one]\n {written},\n]\n[demand]\npath={written}"
    )
    assert study.feed.paths == (tmp_path / meant,)
    assert study.demand.path == tmp_path / meant


def test_a_windows_share_keeps_both_its_slashes(tmp_path):
    study = read(tmp_path, r'demand.path = "\\server\plans\od.csv"')
    assert study.demand.path == Path("//server/plans/od.csv")


def test_non_breaking_spaces_count_only_within_quotes(tmp_path):
    assert read(tmp_path, 'scenario.name\xa0= "a\xa0b"').scenario.name == "a\xa0b"


def test_escapes_outside_paths_keep_their_meaning(tmp_path):
    assert read(tmp_path, r'scenario.name = "a\tb \"c\""').scenario.name == 'a\tb "c"'


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("window = 07:00-09:00", "double quotes"),
        ("window = “07:00-09:00”", "straight quotes"),
        ("scale = 0,25", "decimal point"),
        ("remove = True", "small letters"),
        ("[feed]", "once"),
    ],
)
def test_bad_syntax_names_the_line(tmp_path, line, hint):
    with pytest.raises(InputError) as caught:
        read(tmp_path, f"[feed]\n{line}\n")
    assert caught.value.where == "line 2"
    assert line in caught.value.cause
    assert hint in caught.value.remedy
