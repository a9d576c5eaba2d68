"""The reports, in headless Chromium with no network and no Graphviz."""

import json
import os
import random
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


def test_the_conclusion_comes_first_and_a_printout_can_have_every_outage(page, networks, tmp_path):
    report(page, tmp_path, "optimize", networks / "five-holons.toml", "--baseline")
    conclusion = page.locator(".conclusion")
    assert conclusion.bounding_box()["y"] < page.locator(".cards").bounding_box()["y"]
    for words in [
        "21 of 24 outages",
        "would shed 55.17 MWh in place of 4.66 MWh",
        "The worst outage is s16",
        "Assumed",
    ]:
        assert words in conclusion.inner_text()
    shown = page.locator(".instructions:visible")
    assert shown.count() == 1 and "At 15:00, disconnect MG1" in shown.inner_text()
    page.check("#print-all")
    assert shown.count() == 1
    page.emulate_media(media="print")
    assert shown.count() == 24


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
    assert page.locator("#map [data-bus]").count() == 130


def branching_feeder(folder, buses, switches):
    """A seeded tree that spreads over a map, with one tie, and a fault of each block."""
    rng = random.Random(buses)
    places, branches = [(0.0, 0.0)], []
    for bus in range(1, buses):
        parent = rng.randrange(max(0, bus - 30), bus)
        places.append(tuple(at + rng.uniform(-1, 1.1) for at in places[parent]))
        branches.append({"id": f"line-{bus}", "from": f"b{parent}", "to": f"b{bus}", "r_pu": 1e-4, "x_pu": 1e-4})
    for branch in rng.sample(branches, switches):
        branch["switch"] = True
    tie = {"id": "tie", "from": "b0", "to": f"b{buses - 1}", "r_pu": 1e-3, "x_pu": 1e-3, "switch": True, "open": True}
    feeder = {
        "format": 1,
        "buses": [{"id": f"b{bus}", "kv": 12, "holon": "all", "xy": place} for bus, place in enumerate(places)],
        "branches": [{**branch, "rating_mva": 5} for branch in [*branches, tie]],
        "sources": [{"bus": "b0"}],
        "loads": [{"bus": f"b{bus}", "p_mw": 3 / buses} for bus in range(buses)],
    }
    (folder / "tree.json").write_text(json.dumps(feeder))
    network = holonic.import_feeder(folder / "tree.json")
    document = {**network.to_dict(), "outage_family": [{"id": "n-1", "each": "block", "start_hours": 0}]}
    document["horizon"]["periods"] = 1
    return network.replace(document)


OVERLAPS = """() => {
  const texts = [...document.querySelectorAll("#map text")];
  const shown = texts.filter((text) => text.checkVisibility({ visibilityProperty: true }));
  const boxes = shown.map((text) => text.getBoundingClientRect()).filter((box) => box.width > 0);
  const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  const covering = boxes.filter((a, index) => boxes.slice(0, index).some((b) => meet(a, b)));
  const names = document.querySelectorAll("#map .names text").length;
  return { labels: boxes.length, names, overlaps: covering.length };
}"""


@pytest.mark.parametrize(("buses", "switches"), [(500, 499), (8500, 40)])
def test_a_large_feeder_s_map_and_table_of_faults(page, tmp_path, buses, switches):
    network = branching_feeder(tmp_path, buses, switches)
    plan = holonic.optimize(network, outage_hours=0)
    assert holonic.verify(network, plan) == []
    plan.save_report(tmp_path / "report.html")
    assert (tmp_path / "report.html").stat().st_size < 5e6
    page.goto((tmp_path / "report.html").as_uri())

    def column(number):
        return [float(text) for text in page.locator(f".sortable td:nth-child({number})").all_text_contents()]

    assert len(column(3)) == len(plan["outages"]) > switches and column(3) == sorted(column(3), reverse=True)
    for is_descending in [True, False]:
        page.click(".sortable th >> text=steps")
        assert column(5) == sorted(column(5), reverse=is_descending)

    outage = max((each for each in plan["outages"] if "tie" in each["closed_ties"]), key=lambda each: each["shed_mwh"])
    page.locator(".sortable tbody button").get_by_text(outage["id"], exact=True).click()
    assert outage["id"] in page.inner_text("#map figcaption") and outage["id"] in page.inner_text(
        ".instructions:visible"
    )
    pins = page.locator("#map .outage:not([hidden]) [data-at]").all_text_contents()
    moves = [f"{step['action']} {step['id']}" for step in outage["switching"]]
    flow = holonic.powerflow(plan, outage=outage["id"])
    assert {"fault", "close tie", *moves, f"{flow.vmin_pu:.3f} pu at {flow['vmin_bus']}"} < set(pins)
    without_power = page.locator('#map [data-bus][color="#9aa5b1"], #map [data-bus][color="#d7191c"]')
    assert sorted(without_power.all_text_contents()) == sorted(flow.dead_buses)

    counts = [page.evaluate(OVERLAPS)]
    for button in ["switching", "in", "in", "in", "in", "in"]:
        page.click(f"[data-zoom={button}]")
        counts.append(page.evaluate(OVERLAPS))
    assert all(count["labels"] >= 3 and count["overlaps"] == 0 for count in counts), counts
    assert counts[0]["names"] == 0 and max(count["names"] for count in counts) > 5
    page.click("[data-zoom=all]")
    assert page.get_attribute("#map svg", "viewBox").startswith("0 0 860 ")


def test_100_holons_stay_under_10_mb(page: Page, networks: Path, tmp_path: Path) -> None:
    file = report(page, tmp_path, "optimize", networks / "district-100.toml", "--gap", "0.1")
    assert file.stat().st_size < 10e6 and page.locator("details").count() == 100
    page.select_option("#outage", index=3)
    assert "outage s4," in page.locator("figure[data-outage]:visible").inner_text()
