// Tags over time: a channel against its healthy band, and any other tag with its limits.

import { isReport, latestOnly, load } from "./backend.js";
import { Chart, spanText } from "./chart.js";
import { badge, el, fill } from "./dom.js";
import { DAY, MINUTE, dateText, quantity, timeText } from "./format.js";
import { isStanding, worstFirst } from "./verdict.js";

/**
 * Charted as if it were a tag; no tag can have this name.
 * @type {Tag}
 */
export const WATCH_DEGREE = {
    name: "Health degree",
    unit: "",
    component: "the watch's lowest",
    point: null,
    featured: true,
    levels: { fair: 0.6, failing: 0.4 },
    every_ms: 0,
};

/**
 * Adds a forecast to a plot that reaches the present, and widens its window by half at most.
 * @param {Plot} plot
 * @param {Forecast | undefined} forecast
 * @returns {Plot}
 */
export function withForecast(plot, forecast) {
    if (!forecast || !forecast.steps.length || !plot.line.length) return plot;
    const [from, until] = plot.window;
    const offset = forecast.offset || 0;
    const rows = forecast.steps.map(({ time, low, value, high }) => [
        Date.parse(time),
        low + offset,
        value + offset,
        high + offset,
    ]);
    const horizon = Math.min(rows[rows.length - 1][0], until + (until - from) / 2);
    if (rows.filter(row => row[0] <= horizon).length < 3) return plot;
    return {
        ...plot,
        window: [from, Math.max(until, horizon)],
        bands: [...(plot.bands || []), { rows, fill: "forecast", stroke: "line", dashed: true }],
        legend: [...(plot.legend || []), ["forecast", "forecast, 90 % interval"]],
    };
}

/** @param {Unit} unit @returns {Mark[]} */
export function maintenanceMarks(unit) {
    return unit.maintenance.map(mark => ({ at: Date.parse(mark.time), label: "maintenance" }));
}

/**
 * A pause several times the usual one between rows is a gap.
 * @param {Row[]} rows
 * @param {number} least
 */
export function usualGap(rows, least) {
    const steps = rows
        .slice(1)
        .map((row, i) => row[0] - rows[i][0])
        .sort((a, b) => a - b);
    return Math.max(least, 4 * (steps[Math.floor(steps.length / 2)] || 0));
}

/**
 * The shortest pause between runs that breaks a line.
 * @param {Range2} window
 */
export function runGap([from, until]) {
    return Math.max(5 * DAY, (until - from) / 100);
}

/**
 * Before the first scored run, the records show what was learnt from.
 * @param {Series} series @param {Tag} tag @param {Range2} window @returns {Omit<Plot, "window">}
 */
function runPlot({ records, runs }, tag, window) {
    const line = [...records.map(row => row.slice(0, 2)), ...runs];
    return {
        line,
        bands: [{ rows: runs.map(([time, , lower, expected, upper]) => [time, lower, expected, upper]), fill: "band" }],
        gap: usualGap(line, runGap(window)),
        legend: [
            ["line", "measured, run by run"],
            ["band", "healthy band"],
        ],
        describe: ([time, measured, lower, , upper]) => [
            `${dateText(time)}: `,
            el("b", {}, quantity(measured, tag.unit)),
            Number.isFinite(upper) && `, healthy ${spanText(lower, upper, tag.unit)}`,
        ],
    };
}

/**
 * Where load and weather move a channel more than wear does, only this shows the wear.
 * @param {Series} series @param {Tag} tag @param {Range2} window @returns {Plot}
 */
function departurePlot({ runs, band, step }, tag, window) {
    const line = (runs.length ? runs : band)
        .filter(row => row.every(Number.isFinite))
        .map(([time, measured, lower, expected, upper]) => [
            time,
            measured - expected,
            lower - expected,
            upper - expected,
        ]);
    return {
        window,
        line,
        bands: [{ rows: line.map(([time, , lower, upper]) => [time, lower, 0, upper]), fill: "band" }],
        gap: usualGap(line, runs.length ? runGap(window) : Math.max(3 * step, 3 * tag.every_ms)),
        legend: [
            ["line", `measured less healthy${runs.length ? ", run by run" : ""}`],
            ["band", "healthy band"],
        ],
        describe: ([time, departure]) => [
            `${runs.length ? dateText(time) : timeText(time)}: `,
            el("b", {}, quantity(Math.abs(departure), tag.unit)),
            ` ${departure < 0 ? "below" : "above"} its healthy level`,
        ],
    };
}

/**
 * The band is brought to the same buckets as the records.
 * @param {Row[]} band
 * @param {number} step
 */
function bandByBucket(band, step) {
    /** @type {Map<number, Row[]>} */
    const buckets = new Map();
    band.forEach(row =>
        buckets.set(Math.floor(row[0] / step), [...(buckets.get(Math.floor(row[0] / step)) || []), row]),
    );
    return new Map(
        [...buckets].map(([bucket, rows]) => [
            bucket,
            rows[0].map((first, i) => (i ? rows.reduce((sum, row) => sum + row[i], 0) / rows.length : first)),
        ]),
    );
}

/** @param {Series} series @param {Tag} tag @returns {Omit<Plot, "window">} */
function recordPlot({ records, band, step, steady }, tag) {
    const bounds = band.map(([time, , ...rest]) => [time, ...rest]),
        healthy = bandByBucket(bounds, step),
        hasSpread = !band.length && records.some(row => row[2] < row[3]);
    const spread = records.map(([time, mean, least, most]) => [time, least, mean, most]);
    // Standstills would squeeze the band to nothing, so the axis ends below the lowest steady record.
    const steadyLows = records.flatMap(([time, mean]) => {
        const limits = healthy.get(Math.floor(time / step));
        return limits ? [mean, limits[1]] : [];
    });
    return {
        line: records,
        floor: steadyLows.length > records.length / 4 ? Math.min(...steadyLows) : undefined,
        bands: [hasSpread ? { rows: spread, fill: "spread" } : { rows: [...healthy.values()], fill: "band" }],
        gap: usualGap(records, Math.max(3 * step, 3 * tag.every_ms, steady ? 10 * DAY : 0)),
        legend: [
            ["line", steady ? "measured in steady running" : "measured"],
            ...(band.length ? [["band", "healthy band"]] : hasSpread ? [["spread", "least to most"]] : []),
        ],
        describe([time, mean]) {
            const limits = healthy.get(Math.floor(time / step));
            return [
                `${timeText(time, step < MINUTE)}: `,
                el("b", {}, quantity(mean, tag.unit)),
                limits && `, healthy ${spanText(limits[1], limits[3], tag.unit)}`,
            ];
        },
    };
}

/** A grid of charts. Each loads only while it is on the screen, as a unit may have hundreds. */
export class Trends {
    /** @param {import("./timeline.js").Timeline} timeline */
    constructor(timeline) {
        this.timeline = timeline;
        this.element = el("div", "charts");
        /** @type {Map<Element, Trend>} */
        this.trends = new Map();
        /** @type {{unit: Unit, mode: string} | null} */
        this.subject = null;
        this.observer = new IntersectionObserver(
            entries =>
                entries.forEach(({ target, isIntersecting }) => {
                    const trend = this.trends.get(target);
                    if (!trend) return;
                    trend.visible = isIntersecting;
                    this.draw(trend);
                }),
            { rootMargin: "400px" },
        );
    }

    /** @param {Tag} tag */
    add(tag) {
        const known = [...this.trends.values()].find(trend => trend.tag.name === tag.name);
        if (known) return known.chart.element;
        const state = el("span");
        const chart = new Chart([tag.name, el("span", "muted", tag.component), state], {
            unit: tag.unit || tag.name,
            onZoom: range => this.timeline.zoom(range),
        });
        chart.element.dataset.tag = tag.name;
        this.trends.set(chart.element, { tag, chart, state, visible: isReport, fresh: false, latest: latestOnly() });
        this.element.append(chart.element);
        if (!isReport) this.observer.observe(chart.element);
        return chart.element;
    }

    /** @param {Unit} unit @param {string} mode */
    show(unit, mode) {
        this.subject = { unit, mode };
        this.trends.forEach(trend => Object.assign(trend, { fresh: false }));
        return this.catchUp();
    }

    /** @param {Trend} trend */
    async draw(trend) {
        if (!this.subject || !trend.visible || trend.fresh) return;
        trend.fresh = true;
        const { unit, mode } = this.subject,
            { tag, chart } = trend,
            { window, parameters } = this.timeline;
        const [alarm] = worstFirst(unit.alarms).filter(open => open.subject === tag.name && isStanding(open));
        const levels = Object.entries(tag.levels).map(([name, value]) => ({
            value,
            label: `${name} ${quantity(value, tag.unit)}`,
        }));
        fill(trend.state, alarm && badge(alarm.severity));
        const marks = maintenanceMarks(unit);
        const isDegree = tag === WATCH_DEGREE;
        const answer = isDegree
            ? load("data/degrees", { unit: unit.unit, ...parameters })
            : load("data/series", { unit: unit.unit, tag: tag.name, mode, ...parameters });
        // A forecast is of whole runs, and is worth its room only where something is moving.
        const looksAhead = this.timeline.end === null && unit.outlook.lives.some(life => life.tag === tag.name);
        await trend
            .latest(answer, series => {
                if (!series) return chart.element.remove();
                const tone = alarm && alarm.severity;
                if (this.timeline.departure && series.runs.length + series.band.length > 0)
                    return chart.show({ ...departurePlot(series, tag, window), marks, tone });
                const lines = series.runs.length ? runPlot(series, tag, window) : recordPlot(series, tag);
                /** @type {Plot} */
                const plot = {
                    ...lines,
                    window,
                    levels,
                    marks,
                    tone,
                    range: isDegree ? [0, 1.06] : undefined,
                };
                const fits = series.runs.length || (series.forecast && series.forecast.series === "level");
                return chart.show(withForecast(plot, looksAhead && fits ? series.forecast : undefined));
            })
            .catch(error => {
                trend.fresh = false;
                chart.say(`Cannot load: ${error.message}`);
            });
    }

    /** Draws those that are out of date, or that failed to load. */
    catchUp() {
        return Promise.all([...this.trends.values()].map(trend => this.draw(trend)));
    }

    close() {
        this.observer.disconnect();
        this.trends.forEach(trend => trend.chart.close());
    }
}
