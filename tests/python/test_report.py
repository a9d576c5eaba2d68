"""The reports, in headless Chromium with no network and no Graphviz."""

import os
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

import pytest
from playwright.sync_api import Page, sync_playwright

import holonic

MARKUP = "</script><img src=x onerror=alert(1)>'\"&amp;"
COMMAND = os.environ.get("HOLONIC", str(Path(__file__).parents[2] / "target/release/holonic"))


@pytest.fixture
def page() -> Iterator[Page]:
    """A page that must raise no error, open no dialog and fetch nothing."""
    trouble: list[object] = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        own = browser.new_context(offline=True).new_page()
        own.on("pageerror", lambda error: trouble.append(error))
        own.on("console", lambda message: trouble.append(message.text))
        own.on("dialog", lambda dialog: trouble.append(dialog.message))
        own.on("request", lambda request: None if request.url.endswith(".html") else trouble.append(request.url))
        yield own
        browser.close()
    assert trouble == []


def report(page: Page, folder: Path, *arguments: str | Path) -> Path:
    subprocess.run([COMMAND, *arguments, "--out", folder / "out"], check=True, capture_output=True, env={"PATH": ""})
    file = folder / "out/report.html"
    page.goto(file.as_uri())
    assert page.locator("img, main script").count() == 0 and "NaN" not in page.content()
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    return file


def marked(networks: Path, name: str, folder: Path) -> Path:
    """The network with markup for the id of MG1."""
    escaped = MARKUP.replace('"', '\\"')
    (folder / name).write_text((networks / name).read_text(encoding="utf-8").replace('"MG1"', f'"{escaped}"'))
    return folder / name


def test_the_picker_works_by_keyboard_and_holons_stay_in_place(page: Page, networks: Path, tmp_path: Path) -> None:
    report(page, tmp_path, "optimize", marked(networks, "five-holons.toml", tmp_path))
    assert "4.66 MWh" in page.inner_text("header") and page.locator("summary").first.inner_text() == MARKUP
    assert page.locator(".heat tbody td").count() == 7 * 24
    while page.evaluate("document.activeElement.id") != "outage":
        page.keyboard.press("Tab")
    page.keyboard.press("Home")
    shown, places, drawings = page.locator("figure[data-outage]:visible"), set(), set()
    for number in range(1, 25):
        assert f"outage s{number}," in shown.locator("figcaption").inner_text()
        names = shown.locator("text[font-weight=bold]")
        assert MARKUP in names.all_text_contents()
        places.add(tuple(names.evaluate_all("all => all.map(name => name.getAttribute('x'))")))
        drawings.add(shown.locator("svg g").first.inner_html())
        page.keyboard.press("ArrowDown")
    assert len(places) == 1 and len(drawings) > 1
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    assert "outage s23," in shown.inner_text()
    page.click(".heat button >> text=s20")
    assert "outage s20," in shown.inner_text()

    page.emulate_media(media="print")
    assert not page.is_visible(".picker") and page.pdf().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("name", "arguments", "caption"),
    [
        ("reserve-five.toml", ["compare"], "Reserve tied up, by configuration"),
        ("five-holons.toml", ["capacity"], f"{MARKUP}: mean bid curve"),
        ("five-holons.toml", ["sweep", "--each-tie", "--gap", "0.01"], "What each tie is worth"),
        ("coupled-pair.toml", ["sweep", "--set", "tie.limit_mw=0:2"], "Shed"),
        ("coupled-pair.toml", ["coordinate"], "Mismatch"),
    ],
)
def test_each_study_has_its_charts(
    page: Page, networks: Path, tmp_path: Path, name: str, arguments: list[str], caption: str
) -> None:
    report(page, tmp_path, *arguments, marked(networks, name, tmp_path))
    assert caption in page.locator("figcaption").all_text_contents()


def test_a_feeder_is_drawn_at_bus_level(page: Page, tmp_path: Path) -> None:
    network = holonic.example("ieee123-microgrids")
    holonic.optimize(network).save_report(tmp_path / "report.html")
    page.goto((tmp_path / "report.html").as_uri())
    assert "Verified" in page.inner_text("header") and "AC check: passed" in page.inner_text("header")
    assert page.locator("figure[data-outage]:visible path").count() == 130 + 131


def test_100_holons_stay_under_10_mb(page: Page, networks: Path, tmp_path: Path) -> None:
    file = report(page, tmp_path, "optimize", networks / "district-100.toml", "--gap", "0.1")
    assert file.stat().st_size < 10e6 and page.locator("details").count() == 100
    page.select_option("#outage", index=3)
    assert "outage s4," in page.locator("figure[data-outage]:visible").inner_text()
