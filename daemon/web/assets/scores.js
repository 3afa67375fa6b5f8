// A mode's runs: the radar of one of them, beside the PDI of all.

import { latestOnly, load } from "./backend.js";
import { Chart } from "./chart.js";
import { badge, el, fill, panel } from "./dom.js";
import { timeText } from "./format.js";
import { ATTENTION_PDI, radar, zoneLevel, zoneText } from "./radar.js";
import { maintenanceMarks, runGap, usualGap, withForecast } from "./trends.js";

const ZONE_NAMES = ["", "normal", "attention", "abnormal"];

export class Scores {
    /** @param {import("./timeline.js").Timeline} timeline */
    constructor(timeline) {
        this.timeline = timeline;
        /**
         * Each is time, run, PDI, worst channel's PDI, zone, unfamiliar.
         * @type {Row[]}
         */
        this.rows = [];
        /**
         * The run on the radar; null to follow the newest.
         * @type {number | null}
         */
        this.chosen = null;
        /** @type {{unit: Unit, mode: Mode} | null} */
        this.subject = null;
        /** @type {Forecast | undefined} */
        this.forecast = undefined;
        this.latestRows = latestOnly();
        this.latestRun = latestOnly();
        this.drawing = el("div");
        this.zone = el("span");
        this.caption = el("small", { id: "run-caption" });
        /** @type {HTMLInputElement} */
        this.slider = el("input", {
            type: "range",
            min: 0,
            "aria-label": "Run",
            input: () => this.choose(this.slider.valueAsNumber),
        });
        this.heading = el("span", "muted");
        this.chart = new Chart(["Degradation index", this.heading], {
            unit: "PDI",
            onZoom: range => timeline.zoom(range),
            onPick: time => this.choose(this.rows.findIndex(row => row[0] === time)),
        });
        this.element = el(
            "div",
            "split",
            panel(["Radar", this.zone], this.drawing, this.slider, this.caption),
            el("section", "panel", this.chart.element),
        );
    }

    /** @param {Unit} unit @param {Mode} mode */
    show(unit, mode) {
        return this.latestRows(load("data/scores", { unit: unit.unit, mode: mode.name }), ({ rows, forecast }) => {
            this.forecast = forecast;
            this.subject = { unit, mode };
            this.rows = rows;
            this.element.hidden = !rows.length;
            fill(this.heading, mode.name);
            this.slider.max = String(rows.length - 1);
            const index = this.rows.findIndex(row => row[1] === this.chosen);
            this.choose(index < 0 ? rows.length - 1 : index);
        });
    }

    /** @param {number} index */
    choose(index) {
        if (!this.subject || index < 0) return;
        const { unit, mode } = this.subject,
            [time, number] = this.rows[index],
            isNewest = index === this.rows.length - 1;
        this.chosen = isNewest ? null : number;
        this.slider.value = String(index);
        this.drawChart(unit, isNewest ? [] : [{ at: time, label: "", tone: "line" }]);
        const known = isNewest && unit.health[mode.name];
        const answer = known ? Promise.resolve(known) : load("data/run", { unit: unit.unit, number });
        this.latestRun(answer, (/** @type {Run | null} */ run) => {
            fill(this.drawing, run && radar(run, mode.weights));
            fill(this.zone, run && run.pdi !== null && badge(zoneLevel(run.zone), zoneText(run)));
            fill(
                this.caption,
                run &&
                    `${isNewest ? "Last run" : "Run"}: ${timeText(run.start)} to ${timeText(run.end)}` +
                        (run.unfamiliar ? ", in unfamiliar conditions" : ""),
            );
        }).catch(error => fill(this.caption, `Cannot load: ${error.message}`));
    }

    /** @param {Unit} unit @param {Mark[]} marks */
    drawChart(unit, marks) {
        const [from, until] = this.timeline.window;
        const rows = this.rows.filter(
            (row, i) => (this.rows[i + 1] || row)[0] >= from && (this.rows[i - 1] || row)[0] <= until,
        );
        const level = zoneLevel(ZONE_NAMES[this.rows[this.rows.length - 1][4]]);
        const tone = level === "normal" ? "soft" : level;
        /** @type {Plot} */
        const plot = {
            window: [from, until],
            range: [-0.025, 1.06],
            line: rows.map(([time, , ...scores]) => [time, ...scores]),
            bands: [
                { rows: rows.map(([time, , , worst]) => [time, worst, worst, worst]), fill: "spread", stroke: tone },
            ],
            gap: usualGap(rows, runGap([from, until])),
            levels: [
                { value: ATTENTION_PDI, upTo: 1, label: "attention" },
                { value: 1, label: "abnormal" },
            ],
            marks: [...maintenanceMarks(unit), ...marks],
            legend: [
                ["line", "all channels"],
                [`line ${tone}`, "the worst channel, which sets the zone"],
            ],
            empty: "No scored run in this range",
            describe: ([time, pdi, worst, zone, unfamiliar]) => [
                `${timeText(time)}: `,
                el("b", {}, pdi.toFixed(2)),
                `, worst channel ${worst.toFixed(2)}, ${ZONE_NAMES[zone]}`,
                unfamiliar > 0 && ", unfamiliar conditions",
            ],
        };
        this.chart.show(withForecast(plot, this.timeline.end === null ? this.forecast : undefined));
    }
}
