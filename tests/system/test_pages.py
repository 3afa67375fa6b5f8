"""The pages and the report, in headless Chromium."""
import datetime
import re
import time

import pytest
from selenium.webdriver import ActionChains, Keys

from support.daemon import Daemon
from support.plant_history import MARKUP, replayed_station
from support.programs import Station, free_port, wait_for
from support.web import TOKEN, Browser, Server

LIMIT = "u1/limit/upper_x"


@pytest.fixture(scope="module")
def chromium():
    browser = Browser()
    yield browser
    browser.close()


@pytest.fixture
def browser(chromium):
    chromium.complaints()
    chromium.resize(1440, 1000)
    yield chromium
    assert chromium.complaints() == []
    assert chromium.script("return document.querySelectorAll('main img, main script').length") == 0


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    return replayed_station(tmp_path_factory)


@pytest.fixture(scope="module")
def server(station):
    with Server(station) as running:
        yield running


def leave(browser):
    """Before a server ends, as the page would complain of that."""
    browser.open("about:blank")


def in_kolkata(time_text):
    local = datetime.datetime.fromisoformat(time_text) + datetime.timedelta(hours=5.5)
    return f"{local.day} {local:%b %Y %H:%M}"


def test_the_station_page_puts_the_worst_first_in_local_time(browser, station, server):
    browser.open(server.address)
    card, status = browser.wait_for_text(".card"), station.json("status", "--unit", "u1")[0]
    assert browser.texts(".card h2") == ["u1", "idle"]
    assert f"{status['pdi']:.2f}" in card and status["alarms"][0]["message"] in card
    assert in_kolkata(status["time"]) in card
    assert "nothing is recording" in browser.wait_for_text("#banner")


def test_findings_are_grouped_by_component(browser, server):
    browser.open(server.address)
    browser.click(".card", "u1")
    matter = browser.wait_for_text(".matter", "Guide bearing")
    assert "upper_x" in matter and "outer" in matter
    assert MARKUP in browser.wait_for_text(".panel", "Maintenance")
    assert MARKUP in browser.wait_for_text("[data-tag=lower_x] h3")
    browser.wait_for_text("[data-tag=lower_x] .readout", "<b>µm</b>")


def test_the_slider_moves_the_radar_through_the_runs(browser, station, server):
    browser.open(server.address + "#/unit/u1")
    browser.click(".toolbar button", "pumping")
    runs = [run for run in station.json("runs") if run["mode"] == "pumping" and run["pdi"] is not None]
    browser.wait_for_text("#run-caption", in_kolkata(runs[-1]["start"]))
    browser.find("input[aria-label=Run]").send_keys(Keys.HOME, Keys.RIGHT)
    browser.wait_for_text("#run-caption", in_kolkata(runs[1]["start"]))
    assert browser.texts(".radar tspan") == [f"{score['pdi']:.2f}" for score in runs[1]["channels"].values()]


def test_charts_zoom_from_runs_to_records(browser, server):
    browser.open(server.address + "#/unit/u1")
    browser.find("[data-tag=upper_x]")
    browser.wait_for_text("[data-tag=upper_x] .legend", "run by run")
    whole, plot = browser.wait_for_text(".timeline span"), browser.find("[data-tag=upper_x] .plot")
    ActionChains(browser.driver).click_and_hold(plot).move_by_offset(8, 0).move_by_offset(8, 0).release().perform()
    browser.wait_for_text("[data-tag=upper_x] .legend", "measuredhealthy band")
    browser.click(".timeline button", "1 h")
    browser.wait_for_text("[data-tag=upper_x] .dygraph-axis-label-x", ":")
    ActionChains(browser.driver).double_click(plot).perform()
    browser.wait_for_text(".timeline span", whole)
    browser.click("summary", "All tags")
    browser.click("details button", "Chart")
    browser.wait_for_text("[data-tag=speed] .readout", "rpm")


def test_the_point_page_shows_spectra_and_trends(browser, server):
    browser.open(server.address + "#/unit/u1")
    browser.click(".matter a", "Spectrum")
    browser.wait_for_text(".panel", "Outer-race")
    browser.wait_for_text(".chart", "Envelope spectrum")
    newest = browser.wait_for_text("#waveform-caption")
    browser.find("input[aria-label=Waveform]").send_keys(Keys.HOME)
    wait_for(lambda: browser.texts("#waveform-caption") != [newest])
    browser.find("[data-tag='de.outer']")
    browser.wait_for_text("[data-tag='de.outer'] .readout", "m/s²")


@pytest.mark.parametrize("page, last", [("", ".card"), ("#/unit/u1", ".radar"), ("#/alarms", "#journal td"),
                                        ("#/unit/u1/point/de", "canvas")])
def test_pages_fit_a_phone(browser, server, page, last):
    browser.resize(360, 740)
    browser.open(server.address + page)
    browser.find(last)
    assert browser.script("return document.documentElement.scrollWidth") <= 360


def test_the_report_stands_alone(browser, station):
    station.run("report", "--out", "report.html")
    text = (station.folder / "report.html").read_text()
    assert "<img" not in text and not re.search(r"<(script|link)[^>]+(src|href)=\"(?!data:)", text)
    browser.open((station.folder / "report.html").as_uri())
    browser.wait_for_text(".panel", "Latest events")
    assert MARKUP in browser.wait_for_text(".panel", "Maintenance")
    assert len(browser.texts(".radar")) == 1 and browser.texts(".chart .empty") == []
    assert browser.texts("[data-tag=upper_x] .readout b") and "Envelope spectrum" in browser.texts("main")[0]
    assert "own files" in station.run("report", "--out", "lakeside.db", status=2).stderr


def test_an_operator_acknowledges_and_shelves(browser, station, server):
    def press(command):
        browser.find("#open tr", LIMIT).find_element("css selector", f"[data-command={command}]").click()

    browser.open(server.address)
    browser.click("nav a", "Alarms")
    press("ack")
    browser.find("input[name=by]").send_keys(MARKUP)
    browser.find("input[name=token]").send_keys("wrong", Keys.ENTER)
    browser.wait_for_text("dialog", "token is wrong")
    assert all("401" in complaint for complaint in browser.complaints())
    browser.find("input[name=token]").send_keys(Keys.BACKSPACE * 5, TOKEN, Keys.ENTER)
    browser.wait_for_text("#journal", f"acked by {MARKUP}")

    press("shelve")
    browser.click("dialog button.primary")
    browser.wait_for_text("#journal", "shelved by")
    press("unshelve")
    browser.wait_for_text("#journal", "unshelved by")
    assert [(event["id"], event["event"]) for event in station.json("events") if event["by"] == MARKUP] == [
        (LIMIT, "acked"), (LIMIT, "shelved"), (LIMIT, "unshelved")]


def test_an_empty_database(browser, tmp_path):
    station = Station(tmp_path, "station: new\ntimezone: '+02:00'\nunits: {våg: {tags: {a: {}}, points: {de: {}}}}")
    with Server(station) as server:
        browser.open(server.address)
        browser.click(".card", "No data")
        browser.click(".panel a", "de")
        browser.wait_for_text("main", "No waveform")
        browser.click("nav a", "Alarms")
        browser.wait_for_text("main", "The journal is empty")
        leave(browser)
    station.run("report", "--out", "report.html")
    browser.open((tmp_path / "report.html").as_uri())
    browser.wait_for_text(".panel", "The journal is empty")


def test_a_hundred_units_update_themselves_and_say_when_they_are_stale(browser, tmp_path):
    port = free_port()
    station = Station(tmp_path, f"""
        station: farm
        http: {{listen: "127.0.0.1:{port}"}}
        units:
          t{{1..100}}:
            tags: {{heat: {{high: 90}}}}""")
    (tmp_path / "old.csv").write_text(f"time,heat\n{time.strftime('%Y-%m-%d', time.gmtime(time.time() - 4e5))},95\n")
    station.run("replay", "old.csv", "--unit", "t77")
    with Daemon(station):
        browser.open(f"http://127.0.0.1:{port}/")
        assert re.search(r"^t77.*Warning.*No data for \d days", browser.wait_for_text(".card"))
        assert len(browser.texts(".card")) == 100 and browser.texts("#banner") == []
        station.run("shelve", "t77/limit/heat", "--for", "1h")
        browser.wait_for_text(".card", "shelved until")
        assert browser.complaints() == []
    browser.wait_for_text("#banner", "Cannot update")
    leave(browser)
    browser.complaints()
