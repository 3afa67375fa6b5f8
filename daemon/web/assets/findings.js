// What is amiss with a unit, grouped by machine part: a hot bearing and its fault line read as one matter.

import { alarmButtons } from "./actions.js";
import { isReport } from "./backend.js";
import { address, badge, el } from "./dom.js";
import { capital, dateText, quantity, timeText } from "./format.js";
import { zoneLevel } from "./radar.js";
import { alarmBadge, alarmLevel, alarmState, levelRank, worstFirst } from "./verdict.js";

/** @param {AlarmEvent} alarm @param {Station} station @param {Child} more */
function alarmItem(alarm, station, more = null) {
    return el(
        "li",
        {},
        alarmBadge(alarm),
        el("span", "words", alarm.message, " ", el("small", {}, `${timeText(alarm.time)}, ${alarmState(alarm)}`), more),
        station.can_act && alarmButtons(alarm),
    );
}

/** @param {AlarmEvent[]} alarms @param {Station} station */
export function alarmList(alarms, station) {
    return el(
        "ul",
        "lines",
        worstFirst(alarms).map(alarm => alarmItem(alarm, station)),
    );
}

/** @param {Finding} finding */
export function findingText(finding) {
    return [
        el("b", {}, capital(finding.fault)),
        ` (${Math.round(100 * finding.confidence)} % confident): ${finding.evidence}`,
    ];
}

/**
 * What has been seen but has no alarm of its own.
 * @param {Unit} unit
 * @returns {[string, Child][]}
 */
function observations(unit) {
    /** @type {[string, Child][]} */
    const seen = [];
    for (const run of Object.values(unit.health)) {
        for (const tag of unit.tags.filter(
            ({ name }) => run.channels[name] && zoneLevel(run.channels[name].zone) !== "normal",
        )) {
            const { measured, expected } = run.channels[tag.name];
            seen.push([
                tag.name,
                `${tag.name} read ${quantity(measured, tag.unit)} against a healthy ` +
                    `${quantity(expected, tag.unit)} on ${dateText(run.end)} (${run.mode})`,
            ]);
        }
    }
    for (const [name, point] of Object.entries(unit.points || {})) {
        (point.findings || []).forEach(finding =>
            seen.push([name, [`${name}, last waveform: `, findingText(finding)]]),
        );
    }
    return seen.filter(
        ([subject]) =>
            !unit.alarms.some(alarm => alarm.subject === subject && ["health", "fault"].includes(alarm.kind)),
    );
}

/** @param {Unit} unit @param {Station} station */
export function findings(unit, station) {
    /** @type {Map<string, {level: string, items: Element[]}>} */
    const matters = new Map();
    /** @param {string} subject a tag or a point @param {string} level @param {Element} item */
    const add = (subject, level, item) => {
        const tag = unit.tags.find(({ name, point }) => name === subject || point === subject);
        const part = tag && tag.component ? capital(tag.component) : (tag && tag.point) || subject;
        const matter = matters.get(part) || { level, items: [] };
        matters.set(part, matter);
        matter.items.push(item);
    };
    /** @param {string} subject */
    const link = subject =>
        !isReport &&
        unit.point_names.includes(subject) && [
            " ",
            el("a", { href: address("unit", unit.unit, "point", subject) }, "Spectrum"),
        ];
    worstFirst(unit.alarms).forEach(alarm =>
        add(alarm.subject, alarmLevel(alarm), alarmItem(alarm, station, link(alarm.subject))),
    );
    observations(unit).forEach(([subject, words]) =>
        add(subject, "idle", el("li", {}, badge("idle", "seen"), el("span", "words", words, link(subject)))),
    );
    return [...matters]
        .sort((a, b) => levelRank(b[1].level) - levelRank(a[1].level))
        .map(([part, { items }]) => el("div", "matter", el("h3", {}, part), el("ul", "lines", items)));
}
