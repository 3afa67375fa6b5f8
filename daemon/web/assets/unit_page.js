// One unit: what is amiss, what lies ahead, its runs and its channels.

import { isReport, load } from "./backend.js";
import { address, badge, button, el, fill, panel, renew, table } from "./dom.js";
import { findings } from "./findings.js";
import { capital, dateText, inLocalTime, quantity, timeText } from "./format.js";
import { baselineFacts, factMeter, outlookFacts, undatedLifeFacts, watchFacts } from "./outlook.js";
import { zoneLevel, zoneText } from "./radar.js";
import { Scores } from "./scores.js";
import { Timeline } from "./timeline.js";
import { Trends, WATCH_DEGREE } from "./trends.js";
import { freshness, isLearning, modeText, verdict, worstFirst } from "./verdict.js";

/** @param {Unit} unit */
function tiles(unit) {
    /** @type {Fact[]} */
    const health = Object.values(unit.health)
        .filter(run => run.pdi !== null)
        .map(run => ({
            label: `PDI, ${run.mode}`,
            figure: Number(run.pdi).toFixed(2),
            detail: `${zoneText(run)}, ${dateText(run.end)}`,
            level: zoneLevel(run.zone),
        }));
    return [
        ...health,
        ...outlookFacts(unit),
        ...undatedLifeFacts(unit),
        ...watchFacts(unit),
        ...baselineFacts(unit),
    ].map(fact =>
        el(
            "div",
            `tile ${fact.level || ""}`,
            el("small", {}, fact.label),
            el("span", `figure ${/^\d/.test(fact.figure) ? "" : "words"}`, fact.figure),
            factMeter(fact),
            el("small", {}, fact.detail),
        ),
    );
}

/** @param {Unit} unit */
function remarks(unit) {
    return [
        unit.point_names.length > 0 &&
            !isReport &&
            panel(
                "Vibration points",
                el(
                    "ul",
                    "lines",
                    unit.point_names.map(name => {
                        const point = (unit.points || {})[name];
                        return el(
                            "li",
                            {},
                            el("a", { href: address("unit", unit.unit, "point", name) }, name),
                            el(
                                "small",
                                {},
                                point && point.time ? `last waveform ${timeText(point.time)}` : "no waveform yet",
                            ),
                        );
                    }),
                ),
            ),
        unit.maintenance.length > 0 &&
            panel(
                "Maintenance",
                table(
                    ["Time", "By", "Message"],
                    unit.maintenance
                        .slice(-20)
                        .reverse()
                        .map(mark => [
                            el("time", {}, timeText(mark.time)),
                            el("span", "id", mark.by),
                            [mark.note, mark.rebaseline && el("small", {}, " (baseline learnt anew)")],
                        ]),
                ),
            ),
        unit.notes.length > 0 &&
            panel(
                "Notes",
                el(
                    "ul",
                    "lines",
                    unit.notes.map(note => el("li", {}, capital(inLocalTime(note)))),
                ),
            ),
    ];
}

/**
 * The server's advice is for a replay; a live unit whose baseline fills needs only time.
 * @param {Unit} unit @param {Station} station
 */
function whyUnscored(unit, station) {
    if (station.live && isLearning(unit) && Object.values(unit.baseline).some(baseline => baseline.runs > 0))
        return "Runs are scored once the baseline is complete. The fixed limits apply already.";
    return capital(unit.why_unscored)
        .split("`")
        .map((words, i) => (i % 2 ? el("code", {}, words) : words));
}

/**
 * Those in alarm come first.
 * @param {Unit} unit
 */
function chartedTags(unit) {
    const inAlarm = worstFirst(unit.alarms).flatMap(alarm => unit.tags.filter(tag => tag.name === alarm.subject));
    return [
        ...inAlarm,
        ...unit.tags.filter(tag => tag.featured),
        ...(unit.watch && unit.watch.time ? [WATCH_DEGREE] : []),
    ];
}

/** @param {string} name @returns {Page} */
export function unitPage(name) {
    /** @type {Unit | null} */
    let unit = null;
    let hasFailed = false;

    const timeline = new Timeline(drawCharts),
        scores = new Scores(timeline),
        trends = new Trends(timeline);
    const heading = el("div", "heading"),
        figures = el("div", "tiles"),
        matters = el("div", "stack"),
        rest = el("div", "stack");
    const values = el("div");
    const toolbar = el(
        "div",
        "toolbar",
        !isReport && timeline.element,
        !isReport && el("small", "hint", "Drag a chart to zoom"),
        timeline.views,
    );
    const allTags = el("details", { class: "panel", toggle: listTags }, el("summary", {}, "All tags"), values);
    scores.element.hidden = true;

    async function drawCharts() {
        if (!unit) return;
        const mode = unit.modes.find(known => known.name === timeline.mode) || unit.modes[0];
        hasFailed = false;
        await Promise.all([
            scores.show(unit, mode).catch(error => {
                hasFailed = true;
                scores.chart.say(`Cannot load: ${error.message}`);
            }),
            trends.show(unit, mode.name),
        ]);
    }

    function listTags() {
        const shown = unit;
        if (!shown || !allTags.open) return;
        renew(values, shown.values, () =>
            table(
                ["Tag", "Last record", "Part", ""],
                shown.tags.map(tag => [
                    el("span", "id", tag.name),
                    quantity(shown.values[tag.name], tag.unit),
                    tag.component,
                    el(
                        "div",
                        "actions",
                        button("Chart", () => trends.add(tag).scrollIntoView({ block: "center" })),
                    ),
                ]),
            ),
        );
    }

    /** @param {Unit} now @param {Station} station */
    function drawSummary(now, station) {
        const { level, word } = verdict(now, station),
            items = findings(now, station);
        fill(
            heading,
            el("h1", {}, !isReport && el("a", { href: "#/" }, `${station.station} / `), name),
            badge(level, word),
            el("span", "muted", modeText(now)),
            el("span", "end", freshness(now, station)),
        );
        fill(figures, tiles(now));
        renew(matters, items.map(item => item.textContent).concat(now.why_unscored), () => [
            items.length > 0 && panel("Findings", items),
            now.has_benchmarks &&
                now.why_unscored &&
                panel("No scores yet", el("p", "muted", whyUnscored(now, station))),
        ]);
        renew(rest, [now.points, now.maintenance, now.notes], () => remarks(now));
    }

    return {
        element: el(
            "div",
            { class: "stack unit", id: `unit-${name}` },
            heading,
            figures,
            matters,
            toolbar,
            scores.element,
            trends.element,
            rest,
            !isReport && allTags,
        ),
        async refresh(station) {
            /** @type {Unit} */
            const now = await load("data/unit", { unit: name });
            /** @param {Unit | null} state */
            const charted = state =>
                state && JSON.stringify([timeline.end || state.last, state.health, state.maintenance, state.alarms]);
            const hasMoved = charted(now) !== charted(unit);
            unit = now;

            timeline.setUnit(now);
            timeline.views.hidden = now.pdi === null;
            toolbar.hidden = !now.last || (isReport && timeline.views.hidden);
            drawSummary(now, station);
            listTags();
            if (now.last) chartedTags(now).forEach(tag => trends.add(tag));
            await (hasMoved || hasFailed ? drawCharts() : trends.catchUp());
        },
        close() {
            scores.chart.close();
            trends.close();
        },
    };
}
