// What lies ahead of a unit, and how far it has learnt, as a figure and a line of small print each.

import { el, withShare } from "./dom.js";
import { DAY, counted, dateText, durationText, quantity } from "./format.js";

/** @param {Life} life @returns {Fact} */
function lifeFact(life) {
    const label = life.series === "level" ? "Remaining life" : "Time to limit";
    const goal = `${life.tag} to ${quantity(life.threshold, life.measure)}`;
    if (life.state === "reached") return { label, figure: "Reached", detail: goal };
    const dates = [life.earliest, life.latest]
        .map(time => (time ? dateText(time).replace(/ /g, "\u00a0") : "later"))
        .join(" to ");
    return { label, figure: durationText(life.days * DAY), detail: `${goal}: ${dates}` };
}

/**
 * The soonest first.
 * @param {Card} unit
 * @returns {Fact[]}
 */
export function outlookFacts(unit) {
    if (unit.outlook.lives.length) return unit.outlook.lives.slice(0, 2).map(lifeFact);
    return unit.pdi === null ? [] : [{ label: "Outlook", figure: "No limit in sight", detail: "" }];
}

/**
 * For a unit whose `life` tags all lack a date.
 * @param {Unit} unit
 * @returns {Fact[]}
 */
export function undatedLifeFacts(unit) {
    const [life] = unit.lives.filter(({ series }) => series === "level");
    if (!life || !life.reason) return [];
    return [{ label: "Remaining life", figure: "No trend", detail: `${life.tag}: ${life.reason}` }];
}

/** @param {Card} unit @returns {Fact[]} */
export function watchFacts(unit) {
    const { watch } = unit;
    if (!watch || typeof watch.degree !== "number") return [];
    const word =
        watch.degree > 0.6 ? "normal" : watch.degree > 0.4 ? "fair" : watch.degree > 0.2 ? "failing" : "faulty";
    return [{ label: "Watch", figure: watch.degree.toFixed(2), detail: `health degree, ${word}` }];
}

/** @param {Card} unit @returns {Fact[]} */
export function baselineFacts(unit) {
    if (!unit.learns) return [{ label: "Health", figure: "Limits only", detail: "it has no benchmarks" }];
    const modes = Object.entries(unit.baseline);
    if (modes.every(([, baseline]) => baseline.complete)) {
        const runs = modes.reduce((sum, [, baseline]) => sum + baseline.runs, 0);
        return [{ label: "Baseline", figure: "Complete", detail: counted(runs, "run") }];
    }
    return modes
        .filter(([, baseline]) => !baseline.complete)
        .map(([mode, { progress, runs, needed, until }]) => {
            const count = needed ? `${runs} of ${needed} runs` : counted(runs, "run");
            const detail = `${mode}: ${count}${until ? `, until ${dateText(until)}` : ""}`;
            return { label: "Baseline", figure: `${Math.floor(100 * progress)} %`, detail, share: progress };
        });
}

/** @param {Fact} fact */
export function factMeter(fact) {
    return fact.share === undefined ? null : withShare(el("span", "meter"), fact.share);
}
