// How a unit stands, in a word, and how fresh that word is.

import { badge, el } from "./dom.js";
import { capital, durationText, timeText } from "./format.js";
import { zoneLevel } from "./radar.js";

const LEVELS = ["normal", "idle", "advisory", "warning", "critical"];

/** @param {string} level */
export function levelRank(level) {
    return LEVELS.indexOf(level);
}

/** @param {AlarmEvent} alarm */
export function isStanding(alarm) {
    return alarm.active && !alarm.shelved_until;
}

/** @param {AlarmEvent} alarm */
export function alarmLevel(alarm) {
    return isStanding(alarm) ? alarm.severity : "idle";
}

/** @param {AlarmEvent[]} alarms */
export function worstFirst(alarms) {
    return [...alarms].sort((a, b) => levelRank(alarmLevel(b)) - levelRank(alarmLevel(a)) || b.seq - a.seq);
}

/** @param {Station} station */
export function allAlarms(station) {
    return worstFirst([...station.alarms, ...station.units.flatMap(unit => unit.alarms)]);
}

/** @param {AlarmEvent} alarm */
export function alarmBadge(alarm) {
    return badge(isStanding(alarm) ? alarm.severity : `${alarm.severity} quiet`, alarm.severity);
}

/** @param {AlarmEvent} alarm */
export function alarmState(alarm) {
    if (alarm.shelved_until) return `shelved until ${timeText(alarm.shelved_until)}`;
    if (!alarm.active) return "returned, unacknowledged";
    return alarm.acked ? "acknowledged" : "unacknowledged";
}

/**
 * When each unit's last record was last seen to move on.
 * @type {Map<string, {time: string | null, at: number}>}
 */
const progress = new Map();

/**
 * A device's clock may be behind ours, so data that moves on is fresh whatever its stamp.
 * @param {Station} station
 */
export function noteProgress(station) {
    for (const unit of station.units) {
        const seen = progress.get(unit.unit);
        if (!seen || seen.time !== unit.time) progress.set(unit.unit, { time: unit.time, at: seen ? station.now : 0 });
    }
}

/**
 * How long a unit that should be reporting has not been, or 0.
 * @param {Card} unit
 * @param {Station} station
 */
export function silence(unit, station) {
    if (!station.live || !unit.time) return 0;
    const seen = progress.get(unit.unit);
    const age = station.now - (seen && seen.at ? seen.at : Date.parse(unit.time));
    return age > unit.silence_ms ? age : 0;
}

/** @param {Card} unit */
export function isLearning(unit) {
    return unit.learns && !Object.values(unit.baseline).some(baseline => baseline.complete);
}

/** @param {Card} unit @param {Station} station @returns {{level: string, word: string}} */
export function verdict(unit, station) {
    const [alarm] = worstFirst(unit.alarms).filter(isStanding);
    if (alarm) return { level: alarm.severity, word: capital(alarm.severity) };
    if (silence(unit, station)) return { level: "advisory", word: "Stale" };
    if (!unit.time) return { level: "idle", word: "No data" };
    if (unit.shelved_until || unit.alarms.some(open => open.active)) return { level: "idle", word: "Shelved" };
    if (unit.zone && zoneLevel(unit.zone) !== "normal") return { level: "idle", word: capital(unit.zone) };
    if (isLearning(unit)) return { level: "idle", word: "Learning" };
    if (unit.has_benchmarks && unit.pdi === null) return { level: "idle", word: "Not scored" };
    return { level: "normal", word: "Normal" };
}

/** @param {Card} unit */
export function modeText(unit) {
    if (!unit.time) return "";
    return unit.mode ? unit.mode + (unit.steady || unit.mode === "stopped" ? "" : ", settling") : "mode unknown";
}

/** @param {Card} unit @param {Station} station */
export function freshness(unit, station) {
    if (!unit.time) return el("small", {}, "No record yet");
    const quiet = silence(unit, station);
    return el(
        "small",
        {},
        quiet > 0 && [badge("advisory", `No data for ${durationText(quiet)}`), " "],
        unit.shelved_until && [badge("idle", `Shelved until ${timeText(unit.shelved_until)}`), " "],
        el("time", {}, `Last record ${timeText(unit.time)}`),
    );
}
