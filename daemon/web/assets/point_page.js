// One vibration point: a kept waveform with its spectra, and the trends of its indicators.

import { latestOnly, load } from "./backend.js";
import { address, el, fill, panel, renew } from "./dom.js";
import { alarmList } from "./findings.js";
import { Timeline } from "./timeline.js";
import { Trends } from "./trends.js";
import { diagnosis, drawWaveform } from "./waveform.js";

/** The others follow, in the point's own order. */
const LEADING_INDICATORS = [
    "rms",
    "velocity",
    "outer",
    "inner",
    "ball",
    "cage",
    "envelope",
    "kurtosis",
    "crest",
    "1x",
    "2x",
];

/** @param {Tag} tag */
function indicatorPlace(tag) {
    const place = LEADING_INDICATORS.indexOf(tag.name.split(".")[1]);
    return place < 0 ? LEADING_INDICATORS.length : place;
}

/** @param {string} unitName @param {string} name @returns {Page} */
export function pointPage(unitName, name) {
    /** @type {Unit | null} */
    let unit = null;
    /** @type {{time: string}[]} */
    let kept = [];
    /** @type {import("./chart.js").Chart[]} */
    let charts = [];
    /**
     * null follows the newest.
     * @type {string | null}
     */
    let chosen = null;
    let shown = "";
    const subject = { unit: unitName, point: name },
        latest = latestOnly();
    /** @type {Timeline} */
    const timeline = new Timeline(() => unit && trends.show(unit, timeline.mode));
    const trends = new Trends(timeline);
    const heading = el("div", "heading"),
        alarms = el("div"),
        verdict = el("div", "stack", el("p", "muted", "Loading…")),
        spectra = el("div", "charts wide");
    const slider = el("input", {
        type: "range",
        min: 0,
        "aria-label": "Waveform",
        change: () => {
            chosen = slider.valueAsNumber < kept.length - 1 ? kept[slider.valueAsNumber].time : null;
            drawChosen().catch(error => fill(verdict, `Cannot load: ${error.message}`));
        },
    });

    async function drawChosen() {
        const time = chosen || (kept.length ? kept[kept.length - 1].time : null);
        if (String(time) === shown) return;
        await latest(load("data/waveform", { ...subject, time }), waveform => {
            shown = String(time);
            charts.forEach(chart => chart.close());
            fill(verdict, diagnosis(waveform));
            charts = waveform ? drawWaveform(spectra, waveform) : [];
        });
    }

    /** @param {Unit} now @param {Tag[]} tags */
    async function showLatest(now, tags) {
        kept = await load("data/waveforms", subject);
        Object.assign(slider, { max: kept.length - 1, hidden: kept.length < 2 });
        slider.valueAsNumber = chosen ? kept.findIndex(waveform => waveform.time === chosen) : kept.length - 1;
        await drawChosen();
        unit = now;
        timeline.setUnit(now);
        tags.forEach(tag => trends.add(tag));
        await trends.show(now, timeline.mode);
    }

    return {
        element: el(
            "div",
            "stack",
            heading,
            alarms,
            panel("Kept waveforms", slider, verdict),
            spectra,
            el("div", "toolbar", el("h2", {}, "Indicators"), timeline.element),
            trends.element,
        ),
        async refresh(station) {
            /** @type {Unit} */
            const now = await load("data/unit", { unit: unitName });
            const tags = now.tags
                .filter(tag => tag.point === name)
                .sort((a, b) => indicatorPlace(a) - indicatorPlace(b));
            const open = now.alarms.filter(alarm => alarm.subject.split(".")[0] === name),
                hasMoved = !unit || unit.last !== now.last;
            renew(heading, name, () => [
                el(
                    "h1",
                    {},
                    el("a", { href: "#/" }, `${station.station} / `),
                    el("a", { href: address("unit", unitName) }, `${unitName} / `),
                    name,
                ),
                el("span", "muted", tags[0].component),
            ]);
            renew(alarms, open, () => open.length > 0 && panel("Alarms", alarmList(open, station)));
            if (hasMoved) await showLatest(now, tags);
            else await trends.catchUp();
        },
        close() {
            charts.forEach(chart => chart.close());
            trends.close();
        },
    };
}
