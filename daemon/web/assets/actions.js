// Acknowledging and shelving. The token is kept for this tab only; the operator's name is remembered.

import { send } from "./backend.js";
import { button, el, fill } from "./dom.js";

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
 * @param {AlarmEvent} alarm
 * @param {string} by
 * @param {string} token
 * @param {string} duration
 */
async function carryOut(command, alarm, by, token, duration) {
    await send({ command, id: alarm.id, by, for: command === "shelve" ? duration : undefined }, token);
    sessionStorage.setItem("millwatch-token", token);
    localStorage.setItem("millwatch-operator", by);
    window.dispatchEvent(new Event("millwatch-changed"));
}

/** @param {string} command @param {AlarmEvent} alarm @param {string} problem */
function askOperator(command, alarm, problem) {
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
    const complaint = el("p", { class: "complaint", role: "alert" }, problem);
    name.value = localStorage.getItem("millwatch-operator") || "";
    token.value = sessionStorage.getItem("millwatch-token") || "";
    /** @param {Event} event */
    const submit = event => {
        event.preventDefault();
        carryOut(command, alarm, name.value, token.value, duration.value).then(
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
            el("h2", {}, `${VERBS[command]} ${alarm.id}`),
            el("p", "muted", alarm.message),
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

/** @param {string} command @param {AlarmEvent} alarm */
function startAction(command, alarm) {
    const by = localStorage.getItem("millwatch-operator"),
        token = sessionStorage.getItem("millwatch-token");
    if (command === "shelve" || !by || !token) askOperator(command, alarm, "");
    else
        carryOut(command, alarm, by, token, "").catch(error =>
            askOperator(command, alarm, `Not done: ${error.message}.`),
        );
}

/** @param {AlarmEvent} alarm */
export function alarmButtons(alarm) {
    const commands = alarm.shelved_until ? ["unshelve"] : alarm.acked ? ["shelve"] : ["ack", "shelve"];
    return el(
        "div",
        "actions",
        commands.map(command => button(VERBS[command], () => startAction(command, alarm), { "data-command": command })),
    );
}
