"""The web map in a real Chromium, opened from its file with the network off."""

import shutil

import pytest
from playwright.sync_api import sync_playwright
from support.awkward import FORMULA, MARKUP, write_awkward_study
from support.coach_town import write_coach_town
from support.feeds import lon_lat

from transit_equilibrium.cli.main import main

TITLE = '</title><script>document.title = "x"</script> {{content}} <!--'


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("web")
    study = write_awkward_study(folder)
    base, half, change = (folder / f"{name}.gpkg" for name in ("base", "half", "change"))
    for words in (
        ["run", study, "--title", TITLE, "--out", base],
        ["run", study, "--demand-factor", 0.5, "--out", half],
        ["compare", base, half, "--out", change],
        *(["web", file, "--out", file.with_suffix(".html")] for file in (base, change)),
    ):
        assert main(list(map(str, words))) == 0
    return folder


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    assert chromium, "These tests need Chromium."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def opened(browser, folder):
    troubles, contexts = [], []

    def open_page(name, **device):
        contexts.append(browser.new_context(offline=True, **device))
        page, address = contexts[-1].new_page(), (folder / f"{name}.html").as_uri()
        page.on("pageerror", troubles.append)
        page.on("console", lambda said: said.type == "error" and troubles.append(said.text))
        page.on("request", lambda it: it.url == address or troubles.append(it.url))
        page.goto(address)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert troubles == []


def position(page, east_m):
    lon, lat = lon_lat(east_m, 0)
    return page.evaluate(f"({{...map.latLngToContainerPoint([{lat}, {lon}])}})")


def test_names_stay_text_and_the_findings_come_first(opened):
    page = opened("base")
    assert page.title() == page.inner_text("h1") == TITLE
    assert "456 trips" in page.inner_text("#details") and MARKUP in page.inner_text("#details")
    assert page.inner_text(".place") == MARKUP
    assert page.locator("#details b, #details i, .place b").count() == 0


def test_each_map_has_its_legend_and_its_colours(opened):
    page = opened("base")
    has_red = """() => {
      const canvas = document.querySelector("#map canvas");
      const pixels = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
      return pixels.some((_, at) => at % 4 == 0 && pixels.slice(at, at + 3).join() == "178,24,43");
    }"""
    page.wait_for_function(has_red)  # the colour of a line that is 95% full
    for name, legend in (
        ("Waits", "Mean wait"),
        ("Full lines", "Full stretch"),
        ("Loads", "90% or"),
    ):
        page.get_by_role("button", name=name, exact=True).click()
        assert legend in page.inner_text("#legend")


def test_a_click_on_a_line_gives_its_profile_and_on_a_stop_its_waits(opened):
    page = opened("base")
    page.click("#map", position=position(page, 2500))
    assert page.locator("#profile tbody th").all_inner_texts() == [MARKUP, FORMULA]
    assert page.inner_text("#profile .load") == "228"
    page.get_by_role("button", name="Waits", exact=True).click()
    page.click("#map", position=position(page, 0))
    assert page.inner_text("#details h2") == MARKUP
    assert "Boardings an hour\t228" in page.inner_text("#details table")


def test_it_works_by_keyboard_alone(opened):
    page = opened("base")
    for _ in range(12):
        page.keyboard.press("Tab")
        if page.evaluate("document.activeElement.id") == "search":
            break
    page.keyboard.type("SOHNE")  # a part of a name, without its accent
    page.keyboard.press("Enter")
    assert page.inner_text("#details h2") == MARKUP
    for key in ("Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    assert page.locator("#profile").is_visible()
    page.keyboard.press("Escape")
    assert "1 found" in page.inner_text("#details")


def test_a_comparison_on_a_phone(opened):
    page = opened("change", viewport={"width": 360, "height": 700}, is_mobile=True, has_touch=True)
    assert "Passengers save" in page.inner_text("#details")
    page.tap("#map", position=position(page, 2500))
    assert page.locator("#profile tbody td").all_inner_texts() == ["114", "228"]
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.get_by_role("button", name="Winners").tap()
    page.get_by_text("Legend").tap()
    assert "better" in page.inner_text("#legend")


def test_a_comparison_names_its_scenario_and_keeps_its_warnings(opened, folder):
    other, change = folder / "other.gpkg", folder / "mixed.gpkg"
    for words in (
        ["run", folder / "study.toml", "--demand-factor", 0.5, "--wait-factor", 2, "--out", other],
        ["compare", folder / "base.gpkg", other, "--out", change],
        ["web", change, "--out", folder / "mixed.html"],
    ):
        assert main(list(map(str, words))) == 0
    page = opened("mixed")
    assert "The scenario multiplies the demand by 0.5." in page.inner_text("#details")
    page.click("#details summary")
    assert "wait_factor" in page.inner_text("#details")


def test_it_opens_on_the_town_and_not_on_its_coach(opened, folder, tmp_path):
    study, result = write_coach_town(tmp_path), tmp_path / "town.gpkg"
    assert main(["run", str(study), "--out", str(result)]) == 0
    assert main(["web", str(result), "--out", str(folder / "town.html")]) == 0
    page = opened("town")
    west, east = (position(page, east_m)["x"] for east_m in (0, 4000))
    assert 0 < west < east - 400 < page.evaluate("map.getSize().x") - 400
