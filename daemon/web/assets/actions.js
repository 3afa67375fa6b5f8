// Acknowledging and shelving. The token is kept for this tab only; the operator's name is remembered.

import { send } from "./backend.js";
import { button, el, fill } from "./dom.js";
import { inLocalTime } from "./format.js";

/** @type {Record<string, string>} */
const VERBS = { ack: "Acknowledge", shelve: "Shelve", unshelve: "Unshelve" };
const SHELF_TIMES = [
    ["1h", "1 hour"],
    ["8h", "8 hours"],
    ["24h", "24 hours"],
    ["7d", "7 days"],
    ["30d", "30 days"],
];

/**
 * @param {string} command
 * @param {AlarmEvent[]} alarms
 * @param {string} by
 * @param {string} token
 * @param {string} duration
 */
async function carryOut(command, alarms, by, token, duration) {
    for (const { id } of alarms) await send({ command, id, by, for: command === "shelve" ? duration : null }, token);
    sessionStorage.setItem("millwatch-token", token);
    localStorage.setItem("millwatch-operator", by);
    window.dispatchEvent(new Event("millwatch-changed"));
}

/**
 * Always asks, as the remembered name may be that of the last shift.
 * @param {string} command @param {AlarmEvent[]} alarms
 */
function askOperator(command, alarms) {
    const [only] = alarms.length === 1 ? alarms : [];
    const name = el("input", { name: "by", required: true, maxlength: 64, autocomplete: "username" });
    const token = el("input", {
        name: "token",
        type: "password",
        required: true,
        pattern: "[!-~]+",
        autocomplete: "current-password",
    });
    const duration = el(
        "select",
        { name: "for" },
        SHELF_TIMES.map(([value, text]) => el("option", { value, selected: value === "8h" }, text)),
    );
    const complaint = el("p", { class: "complaint", role: "alert" });
    name.value = localStorage.getItem("millwatch-operator") || "";
    token.value = sessionStorage.getItem("millwatch-token") || "";
    /** @param {Event} event */
    const submit = event => {
        event.preventDefault();
        carryOut(command, alarms, name.value, token.value, duration.value).then(
            () => dialog.close(),
            error => fill(complaint, `Not done: ${error.message}.`),
        );
    };
    /** @type {HTMLDialogElement} */
    const dialog = el(
        "dialog",
        { close: () => dialog.remove() },
        el(
            "form",
            { submit },
            el("h2", {}, `${VERBS[command]} ${only ? only.id : `${alarms.length} alarms`}`),
            only && el("p", "muted", inLocalTime(only.message)),
            command === "shelve" && el("label", {}, "For", duration),
            el("label", {}, "Your name", name),
            el("label", {}, "Token", token),
            complaint,
            el(
                "div",
                "actions",
                button("Cancel", () => dialog.close()),
                el("button", "primary", VERBS[command]),
            ),
        ),
    );
    document.body.append(dialog);
    dialog.showModal();
}

/** @param {AlarmEvent} alarm */
export function alarmButtons(alarm) {
    const commands = alarm.shelved_until ? ["unshelve"] : alarm.acked ? ["shelve"] : ["ack", "shelve"];
    return el(
        "div",
        { class: "actions", "data-id": alarm.id },
        commands.map(command =>
            button(VERBS[command], () => askOperator(command, [alarm]), { "data-command": command }),
        ),
    );
}

/**
 * Acts on the alarms that are shown, never on one that has come since.
 * @param {AlarmEvent[]} alarms
 */
export function acknowledgeAllButton(alarms) {
    const press = () => askOperator("ack", alarms);
    return el("div", "actions", button(`Acknowledge all ${alarms.length}`, press, { id: "ack-all" }));
}
