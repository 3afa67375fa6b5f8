// Where the pages get their data: the server, or the answers that a report carries within it.

const PATIENCE_MS = 15000;
const snapshotElement = document.getElementById("snapshot");
/** @type {Record<string, unknown> | null} */
const snapshot = snapshotElement && JSON.parse(snapshotElement.textContent || "");

export const isReport = snapshot !== null;

/** @param {string} path @param {RequestInit} options */
async function ask(path, options = {}) {
    const control = new AbortController();
    const timer = setTimeout(() => control.abort(), PATIENCE_MS);
    try {
        const response = await fetch(path, { ...options, signal: control.signal }).catch(() => {
            throw new Error("the server does not answer");
        });
        // A proxy in between has error pages of its own.
        const answer = await response.json().catch(() => undefined);
        if (!response.ok || answer === undefined)
            throw new Error((answer && answer.error) || `the server does not answer (status ${response.status})`);
        return answer;
    } finally {
        clearTimeout(timer);
    }
}

/**
 * Paths are relative, so that the pages also work under a proxy's prefix. A report knows its answers by the path and
 * the values of the parameters, and gives undefined for what it does not hold.
 * @param {string} path @param {Record<string, string | number | null>} parameters
 * @returns {Promise<any>}
 */
export async function load(path, parameters = {}) {
    const given = Object.entries(parameters)
        .filter(pair => pair[1] !== null)
        .map(pair => pair.map(String));
    if (snapshot) return snapshot[[`/${path}`, ...given.map(pair => pair[1])].join(" ")];
    return ask(given.length ? `${path}?${new URLSearchParams(given)}` : path);
}

/** @param {object} command @param {string} token */
export function send(command, token) {
    // Not Authorization, which would replace the login that the browser sends to a proxy.
    const headers = { "X-Millwatch-Authorization": `Bearer ${token}`, "Content-Type": "application/json" };
    return ask("api/v1/commands", { method: "POST", headers, body: JSON.stringify(command) });
}

/** Wraps a loader so that, of calls that overlap, only the last one's answer is used. */
export function latestOnly() {
    let calls = 0;
    /** @type {<T>(answer: Promise<T>, use: (value: T) => void) => Promise<void>} */
    return async (answer, use) => {
        const call = ++calls;
        const value = await answer;
        if (call === calls) use(value);
    };
}
