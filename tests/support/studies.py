"""Small studies on disk, with answers that are known."""

from support.feeds import DATE, Line, write_feed

# The paper's Example 1: a quick line and a slow one, with 20 places each.
EXAMPLE_1 = [Line("1", "A B", [10], headway_min=5), Line("2", "A B", [25], headway_min=10)]


def write_study(folder, lines, trips, more="", stops=None, **model):
    """Write a feed, a demand {"A B": trips in the two hours} and their study; return its path.

    Vehicles have 20 places and boarding is free. `more` is TOML to add; `model` are its keys.
    """
    folder.mkdir(parents=True, exist_ok=True)
    write_feed(folder / "feed.zip", lines, stops)
    rows = "".join(f"{pair.replace(' ', ',')},{count}\n" for pair, count in trips.items())
    (folder / "od.csv").write_text(f"origin,destination,trips\n{rows}", encoding="utf-8")
    keys = "".join(
        f"{key} = {value!r}\n" for key, value in {"boarding_penalty_min": 0, **model}.items()
    )
    path = folder / "study.toml"
    path.write_text(
        f'[feed]\npaths = ["feed.zip"]\ndate = {DATE}\n[demand]\npath = "od.csv"\n'
        f"[vehicles.capacity]\nbus = 20\n[model]\n{keys}{more}",
        encoding="utf-8",
    )
    return path
