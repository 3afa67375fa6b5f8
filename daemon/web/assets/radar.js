// The radar of one run: each channel has a sector as wide as its weight, and its PDI lies on the sector's bisector.

import { svg } from "./dom.js";

export const ATTENTION_PDI = 0.4;
const RADIUS = 100;
/** PDI 0 is a small circle, so that a healthy unit still has a shape. */
const HUB = 14;
/** With more channels than this, only those in trouble are named. */
const MOST_LABELS = 16;
const LINE_LENGTH = 14;
const LINE_HEIGHT = 13;

/** @param {string | null} zone */
export function zoneLevel(zone) {
    return zone === "abnormal" ? "critical" : zone === "attention" ? "warning" : "normal";
}

/**
 * A run's zone is that of its worst channel, however low its own PDI.
 * @param {Run} run
 */
export function zoneText(run) {
    const [[tag, { pdi }]] = Object.entries(run.channels).sort((a, b) => (b[1].pdi || 0) - (a[1].pdi || 0));
    return zoneLevel(run.zone) === "normal" ? "normal" : `${run.zone}: ${tag} ${Number(pdi).toFixed(2)}`;
}

/** @param {number} turn clockwise from the top, 0 to 1 @param {number} radius */
function polar(turn, radius) {
    return [radius * Math.sin(2 * Math.PI * turn), -radius * Math.cos(2 * Math.PI * turn)];
}

/** @param {number} pdi */
function pdiRadius(pdi) {
    return HUB + (RADIUS - HUB) * pdi;
}

/**
 * Names of a kind differ at their ends, so a long one takes two lines if there is room, and else loses its middle.
 * @param {string} name @param {boolean} hasRoom
 */
function nameLines(name, hasRoom) {
    if (name.length <= LINE_LENGTH) return [name];
    if (!hasRoom) return [`${name.slice(0, LINE_LENGTH / 2 - 1)}…${name.slice(-LINE_LENGTH / 2)}`];
    const joint = name.lastIndexOf("_", LINE_LENGTH - 1) + 1;
    const cut = joint > 0 && name.length - joint <= LINE_LENGTH ? joint : LINE_LENGTH;
    const rest = name.slice(cut);
    return [name.slice(0, cut), rest.length > LINE_LENGTH ? `…${rest.slice(1 - LINE_LENGTH)}` : rest];
}

/** @param {string} name @param {ChannelScore} score @param {number} turn @param {boolean} hasRoom */
function radarLabel(name, score, turn, hasRoom) {
    const [x, y] = polar(turn, RADIUS + 9);
    const anchor = Math.abs(x) < 20 ? "middle" : x > 0 ? "start" : "end";
    const lines = nameLines(name, hasRoom),
        halfHeight = (LINE_HEIGHT * (lines.length + 1)) / 2;
    const top = y - 3 - halfHeight + ((halfHeight - 2) * y) / RADIUS;
    return svg(
        "text",
        { x, y: top, "text-anchor": anchor, class: zoneLevel(score.zone) },
        svg("title", {}, name),
        lines.map(line => svg("tspan", { x, dy: LINE_HEIGHT, class: "name" }, line)),
        svg("tspan", { x, dy: LINE_HEIGHT, class: "pdi" }, score.pdi === null ? "no score" : score.pdi.toFixed(2)),
    );
}

/** @param {Run} run @param {Record<string, number>} weights */
export function radar(run, weights) {
    const channels = Object.entries(run.channels);
    const shares = new Map(Object.entries(weights));
    const sizes = channels.map(([name]) => shares.get(name) || 1 / channels.length);
    const total = sizes.reduce((sum, size) => sum + size, 0);
    let edge = -sizes[0] / total / 2;
    const sectors = channels.map(([name, score], i) => {
        const turn = edge + sizes[i] / total / 2;
        edge += sizes[i] / total;
        return { name, score, turn, end: edge, point: polar(turn, pdiRadius(score.pdi || 0)) };
    });
    const few = sectors.length <= MOST_LABELS;
    const scored = sectors.filter(sector => sector.score.pdi !== null);
    return svg(
        "svg",
        { class: "radar", viewBox: "-205 -152 410 304", role: "img", "aria-label": "PDI of each channel" },
        svg("circle", { r: RADIUS, class: "outer" }),
        svg("circle", { r: pdiRadius(ATTENTION_PDI), class: "inner" }),
        few && sectors.map(({ end }) => svg("path", { d: `M${polar(end, HUB)}L${polar(end, RADIUS)}`, class: "edge" })),
        svg("polygon", { points: scored.map(sector => sector.point).join(" "), class: zoneLevel(run.zone) }),
        scored.map(({ point, score }) =>
            svg("circle", { cx: point[0], cy: point[1], r: 3, class: `dot ${zoneLevel(score.zone)}` }),
        ),
        sectors
            .filter(({ score }) => few || zoneLevel(score.zone) !== "normal")
            .map(({ name, score, turn }) => radarLabel(name, score, turn, sectors.length <= MOST_LABELS / 2)),
    );
}
