// Ticks on round numbers and local times. dygraphs' own may be a lone 0, and know only UTC and the browser's zone.

import { DAY, HOUR, MINUTE, clockText, fromLocal, localDate, monthText } from "./format.js";

const MONTH = 30.44 * DAY;
const TICK_STEPS = [
    ...[1, 5, 15].map(n => n * 1000),
    ...[1, 2, 5, 10, 15, 30].map(n => n * MINUTE),
    ...[1, 2, 3, 6, 12].map(n => n * HOUR),
    ...[1, 2, 4, 7, 14].map(n => n * DAY),
    ...[1, 2, 3, 4, 6, 12, 24, 60, 120, 600].map(n => n * MONTH),
];

/** @param {number} time @param {number} step */
function tickLabel(time, step) {
    const local = localDate(time);
    if (step >= MONTH) return local.getUTCMonth() === 0 ? String(local.getUTCFullYear()) : monthText(local);
    if (local.getTime() % DAY === 0) return `${local.getUTCDate()} ${monthText(local)}`;
    return clockText(time, step < MINUTE);
}

/** @param {number} from @param {number} until @param {number} pixels */
export function timeTicks(from, until, pixels) {
    const step = TICK_STEPS.find(size => (until - from) / size <= pixels / 62);
    if (!step || !(until > from)) return [];
    const start = localDate(from);
    const months = Math.round(step / MONTH);
    const firstMonth = Math.floor((start.getUTCFullYear() * 12 + start.getUTCMonth()) / months) * months;
    const ticks = [];
    for (let i = 0; i < 100; i++) {
        const local =
            step >= MONTH
                ? Date.UTC(2000, firstMonth - 24000 + i * months)
                : (Math.floor(start.getTime() / step) + i) * step;
        const time = fromLocal(local);
        if (time >= from && time <= until) ticks.push({ v: time, label: tickLabel(time, step) });
        if (time > until) break;
    }
    return ticks;
}

/** @param {number} value */
export function numberLabel(value) {
    return String(Number(value.toPrecision(10)));
}

/**
 * The coarsest round steps that give three ticks, and more on a tall chart.
 * @param {number} low @param {number} high @param {number} pixels
 */
export function numberTicks(low, high, pixels) {
    const decade = 10 ** Math.ceil(Math.log10(high - low));
    for (const step of [0.5, 0.2, 0.1, 0.05, 0.02, 0.01].map(share => share * decade)) {
        const first = Math.ceil(low / step),
            count = Math.floor(high / step) - first + 1;
        if (count >= Math.max(3, Math.floor(pixels / 70)))
            return Array.from({ length: count }, (_, i) => (first + i) * step).map(v => ({ v, label: numberLabel(v) }));
    }
    return [];
}
