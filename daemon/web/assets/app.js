// The frame: which page is shown, keeping it up to date, and saying plainly when it is not.

import { alarmsPage } from "./alarms_page.js";
import { load } from "./backend.js";
import { badge, el, fill, renew } from "./dom.js";
import { setZone, timeText } from "./format.js";
import { pointPage } from "./point_page.js";
import { stationPage } from "./station_page.js";
import { unitPage } from "./unit_page.js";
import { allAlarms, isStanding, noteProgress } from "./verdict.js";

const REFRESH_MS = 3000;
/** The most of the server's time that one browser takes. */
const LARGEST_LOAD = 0.1;

/** @type {{station: Station | null, page: Page | null, timer: number, polls: number}} */
const app = { station: null, page: null, timer: 0, polls: 0 };

/** @param {string} id */
function part(id) {
    return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @param {Station} station @returns {Page} */
function choosePage(station) {
    const [kind, unitName, , pointName] = location.hash.split("/").slice(1);
    /** @param {string} name @param {string} encoded */
    const isNamed = (name, encoded) => encodeURIComponent(name) === encoded;
    const unit = station.units.find(card => kind === "unit" && isNamed(card.unit, unitName));
    const point = unit && unit.point_names.find(name => isNamed(name, pointName));
    part("to-alarms").setAttribute("aria-current", String(kind === "alarms"));
    part("to-station").setAttribute("aria-current", String(kind !== "alarms"));
    if (unit) return point ? pointPage(unit.unit, point) : unitPage(unit.unit);
    return kind === "alarms" ? alarmsPage(station) : stationPage();
}

/** @param {string} level @param {Child[]} words */
function showBanner(level, ...words) {
    const banner = part("banner");
    renew(banner, [level, words], () => (level === "warning" ? [badge(level, "Stale"), words] : words));
    banner.className = level;
    banner.hidden = !level;
    document.body.classList.toggle("stale", level === "warning");
}

/** @param {Station} station */
function showFrame(station) {
    const standing = allAlarms(station).filter(isStanding);
    document.title = `${standing.length ? `(${standing.length}) ` : ""}${station.station} – millwatch`;
    renew(part("to-alarms"), standing, () => [
        "Alarms",
        standing[0] && badge(standing[0].severity, String(standing.length)),
    ]);
    fill(part("clock"), el("b", {}, timeText(station.now, true)), ` ${station.timezone}`);
    if (station.live) showBanner("");
    else showBanner("note", "Stored history: nothing is recording now.");
}

function closePage() {
    if (app.page) app.page.close();
    app.page = null;
}

async function poll() {
    const started = performance.now(),
        number = ++app.polls;
    clearTimeout(app.timer);
    try {
        /** @type {Station} */
        const station = await load("data/station");
        if (number !== app.polls) return;
        // A screen may stay on through an upgrade, or a reload that changes units, tags and limits.
        if (app.station && app.station.version !== station.version) return location.reload();
        if (app.station && app.station.started !== station.started) closePage();
        setZone(station.timezone, station.offset_ms);
        noteProgress(station);
        app.station = station;
        showFrame(station);
        if (!app.page) {
            app.page = choosePage(station);
            fill(part("page"), app.page.element);
        }
        await app.page.refresh(station);
    } catch (error) {
        const since = app.station ? ` This is the station as it was at ${timeText(app.station.now, true)}.` : "";
        showBanner("warning", `Cannot update: ${/** @type {Error} */ (error).message}.${since}`);
    }
    const pause = Math.min((performance.now() - started) / LARGEST_LOAD, 10 * REFRESH_MS);
    if (number === app.polls) app.timer = window.setTimeout(poll, Math.max(REFRESH_MS, pause));
}

function turnPage() {
    closePage();
    window.scrollTo(0, 0);
    poll();
}

window.addEventListener("hashchange", turnPage);
window.addEventListener("millwatch-changed", poll);
document.addEventListener("visibilitychange", () => document.hidden || poll());
// Charts are drawn in the colours of the moment.
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", turnPage);
poll();
