// The open alarms, and the journal.

import { acknowledgeAllButton, alarmButtons } from "./actions.js";
import { isReport, latestOnly, load } from "./backend.js";
import { address, badge, button, el, fill, panel, renew, table } from "./dom.js";
import { counted, inLocalTime, timeText } from "./format.js";
import { alarmBadge, alarmState, allAlarms } from "./verdict.js";

const JOURNAL_PAGE = 50;

/** @param {AlarmEvent} event @param {Station} station */
function alarmLink(event, station) {
    const hasPage = !isReport && station.units.some(unit => unit.unit === event.unit);
    return el(hasPage ? "a" : "span", { class: "id", href: hasPage && address("unit", event.unit) }, event.id);
}

/** @param {Station} station */
function openAlarmTable(station) {
    const alarms = allAlarms(station);
    if (!alarms.length) return el("p", "muted", "No alarm is open.");
    return table(
        ["Severity", "Last change", "Alarm", "Message", "State", ""],
        alarms.map(alarm => [
            alarmBadge(alarm),
            el("time", {}, timeText(alarm.time)),
            alarmLink(alarm, station),
            inLocalTime(alarm.message),
            alarmState(alarm),
            station.can_act && alarmButtons(alarm),
        ]),
    );
}

/** @param {AlarmEvent[]} events @param {Station} station */
export function journalTable(events, station) {
    if (!events.length) return el("p", "muted", "The journal is empty.");
    return table(
        ["Time", "Event", "Severity", "Alarm", "Message"],
        events.map(event => [
            el("time", {}, timeText(event.time, true)),
            el("span", "id", event.by ? `${event.event} by ${event.by}` : event.event),
            badge(
                ["raised", "escalated"].includes(event.event) ? event.severity : `${event.severity} quiet`,
                event.severity,
            ),
            alarmLink(event, station),
            inLocalTime(event.message),
        ]),
    );
}

/** @param {Station} first @returns {Page} */
export function alarmsPage(first) {
    let station = first;
    /**
     * Where each page of the journal before this one ended.
     * @type {number[]}
     */
    let cursors = [];
    const open = el("div", { id: "open" }),
        journal = el("div", { id: "journal" }),
        count = el("span", "muted");
    const latest = latestOnly();
    const choice = el(
        "select",
        { "aria-label": "Unit", change: () => turnTo([]) },
        el("option", { value: "" }, "All units"),
        ["station", ...first.units.map(unit => unit.unit)].map(name => el("option", { value: name }, name)),
    );

    /** @param {number[]} path @returns {Promise<void>} */
    function turnTo(path) {
        cursors = path;
        const cursor = cursors[cursors.length - 1] || null;
        const answer = load("api/v1/events", {
            order: "newest",
            limit: JOURNAL_PAGE,
            unit: choice.value || null,
            cursor,
        });
        return latest(answer, (/** @type {{items: AlarmEvent[], next: string | null}} */ { items, next }) =>
            renew(journal, [items, next, cursor], () => [
                journalTable(items, station),
                el(
                    "div",
                    "actions",
                    cursor !== null && button("Newer", () => turnTo(cursors.slice(0, -1))),
                    next && button("Older", () => turnTo([...cursors, items[items.length - 1].seq])),
                ),
            ]),
        );
    }

    return {
        element: el(
            "div",
            "stack",
            el("div", "heading", el("h1", {}, "Alarms"), count),
            panel(
                "Open",
                open,
                !first.can_act &&
                    el("p", "muted", "To acknowledge and shelve from here, set http.token_file in the station file."),
            ),
            panel(["Journal", choice], journal),
        ),
        refresh(now) {
            station = now;
            const alarms = allAlarms(station);
            const unacknowledged = alarms.filter(alarm => !alarm.acked && !alarm.shelved_until);
            fill(count, `${counted(alarms.length, "open alarm")}, ${unacknowledged.length} unacknowledged`);
            renew(open, alarms, () => [
                openAlarmTable(station),
                station.can_act && unacknowledged.length > 1 && acknowledgeAllButton(unacknowledged),
            ]);
            return turnTo(cursors);
        },
        close() {},
    };
}
