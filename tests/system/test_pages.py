"""The pages and the report, in headless Chromium."""
import datetime
import re
import time

import pytest
from selenium.webdriver import ActionChains, Keys

from support.daemon import Daemon
from support.plant_history import MARKUP, replayed_station
from support.programs import Station, free_port, wait_for
from support.web import TOKEN, Browser, Proxy, Server

LIMIT = "u1/limit/upper_x"
LONG = "Name_" * 12 + "end"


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


def update_now(browser):
    browser.script("dispatchEvent(new Event('millwatch-changed'))")


def limits_only(folder):
    """Two alarms, with names as long as they can be, and values that need a wide axis."""
    station = Station(folder, f"""
        station: {LONG}
        timezone: Europe/Oslo
        http: {{token_file: token}}
        units: {{{LONG}: {{tags: {{{LONG}1: {{high: 1, component: {LONG}}}, {LONG}2: {{low: 1}}}}}}}}""")
    (folder / "token").write_text(TOKEN)
    (folder / "a.csv").write_text(f"time,{LONG}1,{LONG}2\n2024-01-01T00:00Z,12400000,0.000011\n"
                                  "2024-01-01T00:01Z,12600000,0.000013\n")
    station.run("replay", "a.csv")
    return station


def in_kolkata(time_text):
    local = datetime.datetime.fromisoformat(time_text) + datetime.timedelta(hours=5.5)
    return f"{local.day} {local:%b %Y %H:%M}"


def test_the_station_page_puts_the_worst_first_in_local_time(browser, station, server):
    browser.open(server.address)
    card, status = browser.wait_for_text(".card"), station.json("status", "--unit", "u1")[0]
    assert browser.texts(".card h2") == ["u1", "idle"]
    assert f"{status['pdi']:.2f}" in card and status["alarms"][0]["message"][:40] in card
    assert in_kolkata(status["time"]) in card
    assert "nothing is recording" in browser.wait_for_text("#banner")


def test_findings_are_grouped_by_component(browser, server):
    browser.open(server.address)
    browser.click(".card", "u1")
    matter = browser.wait_for_text(".matter", "Guide bearing")
    assert "upper_x" in matter and "outer" in matter
    assert MARKUP in browser.wait_for_text(".panel", "Maintenance")
    browser.find(".radar")
    assert MARKUP in browser.find("[data-tag=lower_x] h3").get_attribute("textContent")
    browser.wait_for_text("[data-tag=lower_x] .readout", "<b>µm</b>")


def test_the_slider_moves_the_radar_through_the_runs(browser, station, server):
    browser.open(server.address + "#/unit/u1")
    browser.click(".toolbar button", "pumping")
    runs = [run for run in station.json("runs") if run["mode"] == "pumping" and run["pdi"] is not None]
    browser.wait_for_text("#run-caption", in_kolkata(runs[-1]["start"]))
    browser.find("input[aria-label=Run]").send_keys(Keys.HOME, Keys.RIGHT)
    browser.wait_for_text("#run-caption", in_kolkata(runs[1]["start"]))
    assert browser.texts(".radar .pdi") == [f"{score['pdi']:.2f}" for score in runs[1]["channels"].values()]


def test_charts_zoom_from_runs_to_records(browser, server):
    browser.open(server.address + "#/unit/u1")
    browser.find(".radar")
    browser.find("[data-tag=upper_x]")
    browser.wait_for_text("[data-tag=upper_x] .legend", "run by run")
    whole, plot = browser.wait_for_text(".timeline span"), browser.find("[data-tag=upper_x] .plot")
    ActionChains(browser.driver).click_and_hold(plot).move_by_offset(8, 0).move_by_offset(8, 0).release().perform()
    browser.wait_for_text("[data-tag=upper_x] .legend", "measuredhealthy band")
    browser.click(".timeline button", "1 h")
    browser.wait_for_text("[data-tag=upper_x] .dygraph-axis-label-x", ":")
    # On a busy machine two clicks may come too far apart to count as one.
    wait_for(lambda: ActionChains(browser.driver).double_click(plot).perform() or
             browser.texts(".timeline span") == [whole], what="the whole range")
    browser.click("summary", "All tags")
    browser.click("details button", "Chart")
    browser.wait_for_text("[data-tag=speed] .readout", "rpm")


def test_a_channel_can_be_shown_less_its_healthy_level(browser, station, server):
    browser.open(server.address + "#/unit/u1")
    browser.click(".toolbar button", "pumping")
    browser.wait_for_text(".split h3", "pumping")
    browser.click(".views button", "Departure")
    score = station.json("status", "--unit", "u1")[0]["health"]["pumping"]["channels"]["upper_x"]
    browser.find("[data-tag=upper_x]")
    browser.wait_for_text("[data-tag=upper_x] .readout", f"{score['measured'] - score['expected']:.4g}\xa0µm above")
    browser.click(".timeline button", "7 d")
    browser.find("[data-tag=upper_x]")
    browser.wait_for_text("[data-tag=upper_x] .legend", "measured less healthyhealthy band")


def test_every_value_axis_has_a_scale(browser, server):
    browser.open(server.address)
    counts = browser.script("""return import("./ticks.js").then(({numberTicks}) => {
        const counts = new Set();
        for (let span = 1e-7; span < 1e9; span *= 1.07)
            for (const low of [0, -span / 2, 0.3 * span, 1000 * span])
                counts.add(new Set(numberTicks(low, low + span, 180).map(tick => tick.label)).size);
        return [...counts];
    })""")
    assert min(counts) == 3 and max(counts) <= 8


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
    evidence = [kept for kept in station.json("waveforms", "--unit", "u1") if kept["fault"]][-1]
    assert in_kolkata(evidence["time"]) in browser.wait_for_text(".evidence", "Outer-race")
    assert "own files" in station.run("report", "--out", "lakeside.db", status=2).stderr


def test_an_operator_acknowledges_and_shelves(browser, station, server):
    def press(command):
        wait_for(lambda: not browser.texts("dialog"), what="the dialog to close")
        browser.click(f"#open [data-id='{LIMIT}'] [data-command={command}]")

    browser.open(server.address)
    browser.click("nav a", "Alarms")
    press("ack")
    browser.find("input[name=by]").send_keys(MARKUP)
    browser.find("input[name=token]").send_keys("wrong", Keys.ENTER)
    browser.wait_for_text("dialog", "token is wrong")
    browser.wait_for_complaint("401")
    browser.find("input[name=token]").send_keys(Keys.BACKSPACE * 5, TOKEN, Keys.ENTER)
    browser.wait_for_text("#journal", f"acked by {MARKUP}")

    press("shelve")
    browser.click("dialog button.primary")
    browser.wait_for_text("#journal", "shelved by")
    press("unshelve")
    browser.find("input[name=by]").clear()
    browser.find("input[name=by]").send_keys("the next shift", Keys.ENTER)
    browser.wait_for_text("#journal", "unshelved by")
    assert [(event["id"], event["event"], event["by"]) for event in station.json("events") if event["by"]] == [
        (LIMIT, "acked", MARKUP), (LIMIT, "shelved", MARKUP), (LIMIT, "unshelved", "the next shift")]


def test_all_are_acknowledged_at_once_behind_a_proxy(browser, tmp_path):
    station = limits_only(tmp_path)
    with Server(station) as server, Proxy(server) as proxy:
        browser.open(proxy.address + "#/alarms")
        browser.click("button", "Acknowledge all 2")
        browser.find("input[name=by]").send_keys("kari")
        browser.find("input[name=token]").send_keys(TOKEN, Keys.ENTER)
        browser.wait_for_text("main", "2 open alarms, 0 unacknowledged")
        assert [alarm["by"] for alarm in station.json("alarms")] == ["kari"] * 2 and browser.complaints() == []
        proxy.is_cut = True
        update_now(browser)
        browser.wait_for_text("#banner", "the server does not answer (status 502)")
        leave(browser)
    browser.complaints()


def test_long_names_and_odd_numbers_stay_in_their_boxes(browser, tmp_path):
    station = limits_only(tmp_path)
    station.run("ack", f"{LONG}/limit/{LONG}1", "--by", LONG)
    station.run("report", "--out", "report.html")
    spilt = """return [...document.querySelectorAll("html, .panel, .card, .tile, .chart, .dygraph-axis-label-y")]
        .filter(box => box.scrollWidth > box.clientWidth + 1).map(box => box.className || box.tagName)"""
    with Server(station) as server:
        for page, last in [(server.address, ".card"), (server.address + "#/alarms", "#journal td"),
                           (f"{server.address}#/unit/{LONG}", ".dygraph-axis-label-y"),
                           ((tmp_path / "report.html").as_uri(), "td[data-of=Event]")]:
            browser.resize(360, 2000)
            browser.open(page)
            browser.find(last)
            assert browser.script(spilt) == [], page
            browser.resize(1000, 2000)
            wait_for(lambda: browser.script(spilt) == [], what=f"{page} to fit a wider window")
            assert not re.search(r"\d\dT\d\d", browser.texts("main")[0]), "a time in UTC"
        leave(browser)


def test_the_radar_tells_long_names_apart(browser, server):
    browser.open(server.address)
    for count in 4, 12:
        labels = browser.script("""return import("./radar.js").then(({radar}) => {
            const channels = Object.fromEntries(arguments[0].map(name => [name, {pdi: 0, zone: "normal"}]));
            return [...radar({channels, zone: "normal"}, {}).querySelectorAll("text")]
                .map(label => [...label.querySelectorAll(".name")].map(line => line.textContent).join(""));
        })""", [f"{stem}_{i}" for stem in ("generator_bearing", LONG) for i in range(count // 2)])
        assert len(set(labels)) == count


def test_an_open_page_follows_a_reload_and_tells_of_the_stations_own_alarms(browser, tmp_path):
    port = free_port()
    text = f"""
        station: s
        record_every: 1d
        http: {{listen: "127.0.0.1:{port}"}}
        sources: {{rack: {{type: modbus, host: 127.0.0.1, port: {free_port()}, poll: 100ms}}}}
        units: {{u: {{tags: {{heat: {{}}}}}}, v: {{source: rack, tags: {{a: {{address: 0}}}}}}}}"""
    station = Station(tmp_path, text)
    (tmp_path / "a.csv").write_text(f"time,heat\n{time.strftime('%Y-%m-%d', time.gmtime(time.time() - 9e4))},5\n")
    station.run("replay", "a.csv", "--unit", "u")
    with Daemon(station) as daemon:
        wait_for(lambda: "station/source/rack" in [alarm["id"] for alarm in station.json("alarms")])
        browser.open(f"http://127.0.0.1:{port}/")
        assert "no active alarm" not in browser.wait_for_text(".heading", "of sources or system")
        assert "Learning" not in browser.wait_for_text(".card[href$='/u']", "Limits only")
        browser.click(".card[href$='/u']")
        browser.wait_for_text("[data-tag=heat] .readout", "5")
        station.write(text.replace("heat: {}", "heat: {unit: K}"))
        assert daemon.reload()
        update_now(browser)
        browser.wait_for_text("[data-tag=heat] .readout", "5\xa0K")
        leave(browser)
    browser.complaints()

    station.run("report", "--out", "report.html")
    assert re.search("<tr><td>Sources and system.*source rack.*</table>", (tmp_path / "report.html").read_text())
    station.write("station: s\nrecord_every: 1d\nunits: {u: {tags: {heat: {}}}}")
    station.run("report", "--out", "report.html")
    browser.open((tmp_path / "report.html").as_uri())
    assert "station/source/rack" in browser.wait_for_text(".panel", "Latest events")
    assert browser.texts("[data-tag=heat] .readout b") == ["5"]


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
