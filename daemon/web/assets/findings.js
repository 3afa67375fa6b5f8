// What is amiss with a unit, grouped by machine part: a hot bearing and its fault line read as one matter.

import { alarmButtons } from "./actions.js";
import { isReport } from "./backend.js";
import { address, badge, el } from "./dom.js";
import { DAY, capital, dateText, durationText, inLocalTime, quantity, timeText } from "./format.js";
import { zoneLevel } from "./radar.js";
import { alarmBadge, alarmLevel, alarmState, levelRank, worstFirst } from "./verdict.js";

/** @param {AlarmEvent} alarm @param {Station} station @param {Child} more */
function alarmItem(alarm, station, more = null) {
    return el(
        "li",
        "finding",
        alarmBadge(alarm),
        el(
            "span",
            "words",
            inLocalTime(alarm.message),
            more,
            el("small", {}, `${timeText(alarm.time)}, ${alarmState(alarm)}`),
        ),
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

/** @param {Unit} unit @param {Tag} tag */
function latestReading(unit, tag) {
    const runs = Object.values(unit.health).filter(run => run.channels[tag.name]);
    const [run] = runs.sort((a, b) => (b.channels[tag.name].pdi || 0) - (a.channels[tag.name].pdi || 0));
    const hasAlarm = unit.alarms.some(alarm => alarm.subject === tag.name && alarm.kind === "health" && alarm.active);
    if (!run || (!hasAlarm && zoneLevel(run.channels[tag.name].zone) === "normal")) return null;
    const { measured, expected } = run.channels[tag.name];
    const life = unit.outlook.lives.find(known => known.tag === tag.name && known.state === "degrading");
    return [
        `${tag.name} read `,
        el("b", {}, quantity(measured, tag.unit)),
        ` against a healthy ${quantity(expected, tag.unit)} on ${dateText(run.end)} (${run.mode})`,
        life && [
            `; it should now reach ${quantity(life.threshold, tag.unit)} in `,
            el("b", {}, durationText(life.days * DAY)),
        ],
    ];
}

/**
 * What the last runs and waveforms show. An alarm's own words are as old as its last change.
 * @param {Unit} unit
 * @returns {{subject: string, words: Child}[]}
 */
function observations(unit) {
    const readings = unit.tags.map(tag => ({ subject: tag.name, words: latestReading(unit, tag) }));
    const lines = Object.entries(unit.points || {}).flatMap(([subject, point]) =>
        (point.findings || []).map(finding => ({ subject, words: [`${subject}: `, findingText(finding)] })),
    );
    return [...readings.filter(reading => reading.words), ...lines];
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
    observations(unit).forEach(({ subject, words }) =>
        add(
            subject,
            "idle",
            el(
                "li",
                "finding",
                badge("idle", "latest"),
                el("span", "words", words, !unit.alarms.some(alarm => alarm.subject === subject) && link(subject)),
            ),
        ),
    );
    return [...matters]
        .sort((a, b) => levelRank(b[1].level) - levelRank(a[1].level))
        .map(([part, { items }]) => el("div", "matter", el("h3", {}, part), el("ul", "lines", items)));
}
