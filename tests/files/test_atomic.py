import pytest

from transit_equilibrium.errors import InputError
from transit_equilibrium.files.atomic import check_outputs, replacing


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def test_the_old_file_stands_until_the_new_one_is_whole(tmp_path):
    path = tmp_path / "a.gpkg"
    path.write_text("old")
    (tmp_path / "a.gpkg-wal").write_text("the old file's journal")
    with replacing(path) as temporary:
        temporary.write_text("new")
        assert path.read_text() == "old"
    assert path.read_text() == "new"
    assert names(tmp_path) == ["a.gpkg"]


@pytest.mark.parametrize(
    ("failure", "seen"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(28, "No space left"), InputError)],
)
def test_a_failure_leaves_no_trace(tmp_path, failure, seen):
    path = tmp_path / "a.txt"
    path.write_text("old")
    with pytest.raises(seen), replacing(path) as temporary:
        temporary.write_text("half")
        raise failure
    assert path.read_text() == "old"
    assert names(tmp_path) == ["a.txt"]


def test_missing_folders_are_made_only_when_writing(tmp_path):
    path = tmp_path / "new" / "a.txt"
    check_outputs([path, None])
    assert names(tmp_path) == []
    with replacing(path) as temporary:
        temporary.write_text("new")
    assert path.read_text() == "new"


@pytest.mark.parametrize(
    ("outputs", "cause"),
    [
        (["in.csv"], "also an input"),
        (["link.csv"], "also an input"),
        (["a", "sub/../a"], "Two outputs"),
        (["."], "folder"),
        (["in.csv/a"], "cannot be written"),
    ],
)
def test_outputs_that_are_refused(tmp_path, outputs, cause):
    (tmp_path / "in.csv").write_text("kept")
    (tmp_path / "link.csv").hardlink_to(tmp_path / "in.csv")
    with pytest.raises(InputError, match=cause):
        check_outputs([tmp_path / name for name in outputs], [tmp_path / "in.csv"])
