// A card for each unit, worst first.

import { address, badge, el, fill, panel, renew, svg } from "./dom.js";
import { capital, counted, inLocalTime, timeText } from "./format.js";
import { alarmList } from "./findings.js";
import { baselineFacts, factMeter, outlookFacts } from "./outlook.js";
import { ATTENTION_PDI, zoneLevel } from "./radar.js";
import { alarmLevel, alarmState, allAlarms, isStanding, levelRank, worstFirst } from "./verdict.js";
import { freshness, modeText, verdict } from "./verdict.js";

const ALARMS_ON_CARD = 2;

/** @param {Card} unit */
function sparkline(unit) {
    const values = unit.recent_percent,
        level = 100 - 100 * ATTENTION_PDI,
        end = Math.max(values.length - 1, 1);
    return svg(
        "svg",
        { class: `spark ${zoneLevel(unit.zone)}`, viewBox: `0 0 ${end} 100`, preserveAspectRatio: "none", role: "img" },
        svg("title", {}, `The worst channel's PDI in the last ${counted(values.length, "run")} (${unit.leading_mode})`),
        svg("path", { d: `M0 100H${end}`, class: "floor" }),
        svg("path", { d: `M0 ${level}H${end}`, class: "level" }),
        svg("polyline", { points: values.map((value, i) => `${i},${100 - value}`).join(" "), class: "trend" }),
    );
}

/** @param {Card} unit @param {number} pdi */
function cardScore(unit, pdi) {
    const { worst } = unit;
    return el(
        "div",
        "score",
        el("div", {}, el("span", "figure", pdi.toFixed(2)), el("small", {}, "PDI")),
        worst &&
            worst.pdi >= ATTENTION_PDI / 2 &&
            el(
                "div",
                {},
                el("span", `figure ${zoneLevel(unit.zone)}`, worst.pdi.toFixed(2)),
                el("small", {}, `${worst.tag}, ${unit.zone}`),
            ),
        sparkline(unit),
    );
}

/** @param {Card} unit */
function cardAlarms(unit) {
    const alarms = worstFirst(unit.alarms),
        more = alarms.length - ALARMS_ON_CARD;
    return (
        alarms.length > 0 &&
        el(
            "ul",
            "lines",
            alarms
                .slice(0, ALARMS_ON_CARD)
                .map(alarm =>
                    el(
                        "li",
                        alarmLevel(alarm),
                        el("i", "shape"),
                        el(
                            "span",
                            "words",
                            el(
                                "small",
                                {},
                                `${capital(alarm.severity)}, ${timeText(alarm.time)}, ${alarmState(alarm)}`,
                            ),
                            el(
                                "span",
                                { class: "clipped", title: inLocalTime(alarm.message) },
                                inLocalTime(alarm.message),
                            ),
                        ),
                    ),
                ),
            more > 0 && el("li", "muted", `and ${more} more`),
        )
    );
}

/** @param {Card} unit @param {Station} station */
function cardBody(unit, station) {
    const { level, word } = verdict(unit, station);
    const facts = [...outlookFacts(unit).slice(0, 1), ...baselineFacts(unit)];
    return [
        el(
            "div",
            "heading",
            el("h2", {}, unit.unit),
            el("span", "muted", modeText(unit)),
            el("span", "end", badge(level, word)),
        ),
        unit.pdi !== null && cardScore(unit, unit.pdi),
        el(
            "dl",
            "facts",
            facts.map(fact => [
                el("dt", {}, fact.label),
                el("dd", {}, fact.figure, " ", el("small", {}, fact.detail), factMeter(fact)),
            ]),
        ),
        cardAlarms(unit),
    ];
}

/** @param {Station} station */
export function rankedUnits(station) {
    /** @param {Card} unit */
    const rank = unit => levelRank(verdict(unit, station).level);
    // Among normal units the order is that of the station file, so that cards do not trade places over noise.
    /** @param {Card} unit */
    const pdi = unit => Math.max(unit.pdi || 0, rank(unit) > 1 ? 0 : ATTENTION_PDI);
    return [...station.units].sort((a, b) => rank(b) - rank(a) || pdi(b) - pdi(a));
}

/** @param {Station} station */
function headline(station) {
    const troubled = station.units.filter(unit => levelRank(verdict(unit, station).level) > 1).length;
    const units = counted(station.units.length, "unit");
    const own = station.alarms.filter(isStanding).length,
        shelved = allAlarms(station).filter(alarm => alarm.shelved_until).length;
    return [
        troubled ? `${troubled} of ${units} ${troubled === 1 ? "needs" : "need"} attention` : units,
        own > 0 && `${counted(own, "alarm")} of sources or system`,
        shelved > 0 && `${counted(shelved, "alarm")} shelved`,
        troubled + own + shelved === 0 && "no active alarm",
    ]
        .filter(Boolean)
        .join(", ");
}

/** @param {(unit: string) => string} link @returns {Page} */
export function stationPage(link = unit => address("unit", unit)) {
    const heading = el("div", "heading"),
        own = el("div"),
        grid = el("div", "cards");
    /** @type {Map<string, {card: HTMLElement, footer: HTMLElement}>} */
    const cards = new Map();

    /** @param {Card} unit @param {Station} station */
    function cardOf(unit, station) {
        const { card, footer } = cards.get(unit.unit) || {
            card: el("a", { href: link(unit.unit) }),
            footer: el("footer"),
        };
        cards.set(unit.unit, { card, footer });
        const { level, word } = verdict(unit, station);
        card.className = `card ${level}`;
        renew(card, [{ ...unit, time: !unit.time }, word], () => [cardBody(unit, station), footer]);
        fill(footer, freshness(unit, station));
        return card;
    }

    return {
        element: el("div", "stack", heading, own, grid),
        async refresh(station) {
            fill(heading, el("h1", {}, station.station), el("span", "muted", headline(station)));
            renew(
                own,
                station.alarms,
                () => station.alarms.length > 0 && panel("Sources and system", alarmList(station.alarms, station)),
            );
            const ranked = rankedUnits(station),
                elements = ranked.map(unit => cardOf(unit, station));
            renew(
                grid,
                ranked.map(unit => unit.unit),
                () => elements,
            );
        },
        close() {},
    };
}
