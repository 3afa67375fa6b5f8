// One line with bands, levels and marks behind it. dygraphs writes its labels as HTML, so it is given numbers and
// dates only; names and notes are drawn on the canvas or put in the caption.

import { el, fill } from "./dom.js";
import { quantity } from "./format.js";
import { numberLabel, numberTicks, timeTicks } from "./ticks.js";

// Its legend sets inline styles, which the pages' security policy forbids. The caption does that job.
Object.assign(Dygraph, { PLUGINS: Dygraph.PLUGINS.filter(plugin => plugin !== Dygraph.Plugins.Legend) });

/** @param {string} name */
function colour(name) {
    return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

/**
 * Cuts rows into stretches that have values and no step over `gap`.
 * @param {Row[]} rows
 * @param {number} gap
 */
function stretches(rows, gap) {
    /** @type {Row[][]} */
    const parts = [];
    let last = -Infinity;
    for (const row of rows.filter(values => values.every(Number.isFinite))) {
        if (!parts.length || row[0] - last > gap) parts.push([]);
        parts[parts.length - 1].push(row);
        last = row[0];
    }
    return parts;
}

/** @param {CanvasRenderingContext2D} pen @param {number[][]} points */
function trace(pen, points) {
    pen.beginPath();
    points.forEach(([x, y]) => pen.lineTo(x, y));
}

/** @param {CanvasRenderingContext2D} pen @param {Dygraph} graph @param {Band} band @param {number} gap */
function drawBand(pen, graph, band, gap) {
    pen.fillStyle = colour(band.fill);
    pen.strokeStyle = colour(band.stroke || band.fill);
    pen.lineWidth = 1.3;
    pen.setLineDash(band.dashed ? [5, 3] : []);
    for (const rows of stretches(band.rows, band.dashed ? Infinity : gap)) {
        /** @param {number} column */
        const edge = column => rows.map(row => graph.toDomCoords(row[0], row[column]));
        const [[x, top], [, bottom]] = [edge(3)[0], edge(1)[0]];
        trace(pen, [...edge(3), ...edge(1).reverse()]);
        if (rows.length > 1) pen.fill();
        else pen.fillRect(x - 1, top, 2, bottom - top);
        trace(pen, band.stroke ? edge(2) : []);
        pen.stroke();
    }
}

/** @param {CanvasRenderingContext2D} pen @param {Dygraph} graph @param {Area} area @param {Level} level */
function drawLevel(pen, graph, area, level) {
    const y = Math.round(graph.toDomYCoord(level.value)) + 0.5;
    if (level.upTo !== undefined) {
        pen.fillStyle = colour("zone");
        pen.fillRect(area.x, y, area.w, graph.toDomYCoord(level.upTo) - y);
    }
    pen.strokeStyle = pen.fillStyle = colour("muted");
    pen.setLineDash([2, 3]);
    trace(pen, [
        [area.x, y],
        [area.x + area.w, y],
    ]);
    pen.stroke();
    pen.fillText(level.label, area.x + 6, y < area.y + 13 ? y + 13 : y - 4);
}

/** @param {CanvasRenderingContext2D} pen @param {Dygraph} graph @param {Area} area @param {Mark[]} marks */
function drawMarks(pen, graph, area, marks) {
    const placed = marks
        .map(mark => ({ ...mark, x: Math.round(graph.toDomXCoord(mark.at)) + 0.5 }))
        .filter(({ x }) => x >= area.x && x <= area.x + area.w)
        .sort((a, b) => a.x - b.x);
    for (const { x, label, tone } of placed) {
        pen.strokeStyle = colour(tone || "soft");
        pen.setLineDash(label ? [4, 3] : []);
        trace(pen, [
            [x, area.y],
            [x, area.y + area.h],
        ]);
        pen.stroke();
    }
    // Where the last label ends, in each line of labels.
    const ends = [-Infinity, -Infinity, -Infinity];
    for (const { x, label, tone } of placed.filter(mark => mark.label)) {
        const width = pen.measureText(label).width;
        const left = x + 4 + width > area.x + area.w ? x - 4 - width : x + 4;
        const line = ends.findIndex(end => end < left);
        if (line < 0) continue;
        ends[line] = left + width + 4;
        pen.fillStyle = colour("surface");
        pen.fillRect(left - 1, area.y + 1 + 13 * line, width + 2, 12);
        pen.fillStyle = colour(tone || "muted");
        pen.fillText(label, left, area.y + 11 + 13 * line);
    }
}

/**
 * A level counts only once the data has come near it, so that a far limit does not flatten the line.
 * @param {Plot} plot
 */
function valueRange(plot) {
    const [from, until] = plot.window;
    let low = Infinity,
        high = -Infinity;
    const rows = [plot.line.map(row => row.slice(0, 2)), ...(plot.bands || []).map(band => band.rows)].flat();
    for (const value of rows.filter(row => row[0] >= from && row[0] <= until).flatMap(row => row.slice(1))) {
        if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
    }
    if (low > high) return null;
    low = Math.max(low, Math.min(plot.floor === undefined ? low : plot.floor, high));
    const near = (high - low) / 2;
    const levels = (plot.levels || []).map(level => level.value).filter(y => y > low - near && y < high + near);
    [low, high] = [Math.min(low, ...levels), Math.max(high, ...levels)];
    const margin = (high - low || Math.abs(high) || 1) * 0.08;
    return plot.range || [plot.fromZero ? 0 : low >= 0 ? Math.max(low - margin, 0) : low - margin, high + 1.5 * margin];
}

export class Chart {
    /** @param {Child} title @param {ChartOptions} options */
    constructor(title, options) {
        this.options = options;
        this.readout = el("span", "readout");
        this.legend = el("span", "legend");
        this.canvas = el("div", "plot");
        this.note = el("p", "empty", "Loading…");
        this.element = el(
            "figure",
            "chart",
            el("figcaption", {}, el("h3", {}, title), this.readout),
            el("div", "frame", el("span", "y-unit", options.unit), this.canvas, this.note),
            el("div", "under", this.legend, el("span", {}, options.across || "")),
        );
        /** @type {Dygraph | null} */
        this.graph = null;
        /** @type {Plot | null} */
        this.plot = null;
    }

    /** @param {Plot} plot */
    show(plot) {
        const range = valueRange(plot);
        this.plot = plot;
        this.say(range ? "" : plot.empty || "No data in this range");
        fill(
            this.legend,
            range &&
                (plot.legend || []).map(([key, text]) =>
                    el("span", {}, el("i", `key ${key} ${key === "line" && plot.tone ? plot.tone : ""}`), text),
                ),
        );
        if (!range || !this.canvas.isConnected) return;
        const parts = stretches(
            plot.line.map(row => row.slice(0, 2)),
            plot.gap || Infinity,
        );
        const rows = parts.flatMap(part => [...part, [part[part.length - 1][0] + 1e-3, NaN]]);
        const file = rows.length ? rows : [[plot.window[0], NaN]];
        const ticks = numberTicks(range[0], range[1], this.canvas.clientHeight);
        const longest = Math.max(4, ...ticks.map(tick => tick.label.length));
        const look = {
            axes: { x: this.xAxis(), y: { ticker: () => ticks, axisLabelWidth: 7 * longest } },
            dateWindow: plot.window,
            valueRange: range,
            colors: [colour(plot.tone || "line")],
            drawPoints: rows.length < 60,
            gridLineColor: colour("grid"),
            axisLineColor: colour("border"),
        };
        if (this.graph) this.graph.updateOptions({ file, ...look });
        else this.graph = new Dygraph(this.canvas, file, { ...this.fixedOptions(), ...look });
        this.read(NaN);
    }

    /**
     * Covers the chart with a message, or with "" uncovers it.
     * @param {string} text
     */
    say(text) {
        fill(this.note, text).hidden = !text;
        if (text) fill(this.readout);
    }

    /** @param {number} x or NAN for the latest */
    read(x) {
        if (!this.plot) return;
        const { line, window } = this.plot;
        const rows = line.filter(row => Number.isFinite(row[1]) && row[0] <= window[1]);
        const row = rows.find(values => values[0] === x) || (this.options.across ? null : rows[rows.length - 1]);
        fill(this.readout, row && this.plot.describe(row));
    }

    /** @param {CanvasRenderingContext2D} pen @param {Area} area @param {Dygraph} graph */
    drawBehind(pen, area, graph) {
        const { bands = [], levels = [], marks = [], gap = Infinity } = /** @type {Plot} */ (this.plot || {});
        pen.save();
        pen.beginPath();
        pen.rect(area.x, area.y, area.w, area.h);
        pen.clip();
        pen.font = `11px ${getComputedStyle(this.canvas).fontFamily}`;
        bands.forEach(band => drawBand(pen, graph, band, gap));
        pen.lineWidth = 1;
        const [low, high] = graph.yAxisRange();
        levels
            .filter(({ value }) => value >= low && value <= high)
            .forEach(level => drawLevel(pen, graph, area, level));
        drawMarks(pen, graph, area, marks);
        pen.restore();
    }

    xAxis() {
        const labels = this.options.across ? { axisLabelFormatter: numberLabel } : { ticker: timeTicks };
        return { drawGrid: false, pixelsPerLabel: 70, ...labels };
    }

    fixedOptions() {
        const { across, onZoom, onPick } = this.options;
        return {
            labels: ["x", "y"],
            strokeWidth: across ? 1 : 1.3,
            pointSize: 2,
            highlightCircleSize: 3,
            axisLabelFontSize: 11,
            rightGap: 8,
            // The mouse only: a finger on a chart should scroll the page.
            interactionModel: {
                mousedown: Dygraph.defaultInteractionModel.mousedown,
                dblclick: () => onZoom(null),
                willDestroyContextMyself: true,
            },
            underlayCallback: this.drawBehind.bind(this),
            zoomCallback: (/** @type {number} */ from, /** @type {number} */ until) => onZoom([from, until]),
            clickCallback: (/** @type {Event} */ _, /** @type {number} */ x) => onPick && onPick(x),
            highlightCallback: (/** @type {Event} */ _, /** @type {number} */ x) => this.read(x),
            unhighlightCallback: () => this.read(NaN),
        };
    }

    close() {
        if (this.graph) this.graph.destroy();
        this.graph = this.plot = null;
    }
}

/**
 * A band's limits for a readout.
 * @param {number} low
 * @param {number} high
 * @param {string} unit
 */
export function spanText(low, high, unit) {
    return `${quantity(low)} to ${quantity(high, unit)}`;
}
