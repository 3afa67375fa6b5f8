// What lies ahead of a unit, and how far it has learnt, as a figure and a line of small print each.

import { el, withShare } from "./dom.js";
import { DAY, counted, dateText, durationText, quantity } from "./format.js";

/** @param {Card} unit @param {(tag: string) => string} measure @returns {Fact[]} */
export function outlookFacts(unit, measure) {
    const due = (unit.outlook || []).filter(item => item.due);
    if (!due.length) return unit.pdi === null ? [] : [{ label: "Outlook", figure: "No limit in sight", detail: "" }];
    return due.slice(0, 2).map(item => ({
        label: "Outlook",
        figure: `Limit by ${dateText(item.due)}`,
        detail: `${item.tag} at ${quantity(item.threshold, measure(item.tag))}: ` +
            `${dateText(item.earliest)} to ${item.latest ? dateText(item.latest) : "later"}`,
    }));
}

/** @param {Card} unit @returns {Fact[]} */
export function lifeFacts(unit) {
    /** @param {Life} life */
    const left = life => life.state === "no-trend" ? Infinity : life.days || 0;
    return Object.entries(unit.life || {}).sort((a, b) => left(a[1]) - left(b[1]) || 0).slice(0, 2).map(([tag, life]) => ({
        label: "Remaining life",
        figure: life.state === "degrading" ? durationText(life.days * DAY) : life.state === "reached" ? "Reached" : "No trend",
        detail: life.state === "degrading" ?
            `${tag}: ${durationText(life.low * DAY)} to ${life.high ? durationText(life.high * DAY) : "longer"} (90 %)` : tag,
    }));
}

/** @param {Card} unit @returns {Fact[]} */
export function watchFacts(unit) {
    const { watch } = unit;
    if (!watch || typeof watch.degree !== "number") return [];
    const word = watch.degree > 0.6 ? "normal" : watch.degree > 0.4 ? "fair" : watch.degree > 0.2 ? "failing" : "faulty";
    return [{ label: "Watch", figure: watch.degree.toFixed(2), detail: `health degree, ${word}` }];
}

/** @param {Card} unit @returns {Fact[]} */
export function baselineFacts(unit) {
    const modes = Object.entries(unit.baseline);
    if (modes.every(([, baseline]) => baseline.complete)) {
        const runs = modes.reduce((sum, [, baseline]) => sum + baseline.runs, 0);
        return [{ label: "Baseline", figure: "Complete", detail: counted(runs, "run") }];
    }
    return modes.filter(([, baseline]) => !baseline.complete).map(([mode, baseline]) => ({
        label: "Baseline",
        figure: `${Math.floor(100 * baseline.progress)} %`,
        detail: `${mode}: ${baseline.needed ? `${baseline.runs} of ${baseline.needed} runs` : counted(baseline.runs, "run")}` +
            (baseline.until ? `, until ${dateText(baseline.until)}` : ""),
        share: baseline.progress,
    }));
}

/** @param {Fact} fact */
export function factMeter(fact) {
    return fact.share === undefined ? null : withShare(el("span", "meter"), fact.share);
}
