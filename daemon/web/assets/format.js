// Numbers and times as people read them. Times are shown in the station's zone, wherever the browser is.

export const MINUTE = 60000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

/**
 * What the station's clocks are ahead of UTC.
 * @type {(time: number) => number}
 */
let zoneOffset = () => 0;
let zoneName = "";

/** @param {string} name an IANA name @param {number} offset now: all there is for a zone that the browser lacks */
export function setZone(name, offset) {
    if (name === zoneName) return;
    zoneName = name;
    try {
        const reader = new Intl.DateTimeFormat("sv-SE", { timeZone: name, dateStyle: "short", timeStyle: "medium" });
        zoneOffset = time => Date.parse(`${reader.format(time).replace(" ", "T")}Z`) - Math.floor(time / 1000) * 1000;
    } catch (unknownZone) {
        zoneOffset = () => offset;
    }
}

/**
 * A date whose UTC fields read as the station's clocks do.
 * @param {Time} time
 */
export function localDate(time) {
    const instant = new Date(time).getTime();
    return new Date(instant + zoneOffset(instant));
}

/**
 * The reverse of localDate().
 * @param {number} local
 */
export function fromLocal(local) {
    return local - zoneOffset(local - zoneOffset(local));
}

/** @param {Date} local */
export function monthText(local) {
    return MONTHS[local.getUTCMonth()];
}

/** @param {Time} time */
export function dateText(time) {
    const local = localDate(time);
    return `${local.getUTCDate()} ${monthText(local)} ${local.getUTCFullYear()}`;
}

/** @param {Time} time */
export function clockText(time, withSeconds = false) {
    return localDate(time)
        .toISOString()
        .slice(11, withSeconds ? 19 : 16);
}

/** @param {Time} time */
export function timeText(time, withSeconds = false) {
    return `${dateText(time)} ${clockText(time, withSeconds)}`;
}

/**
 * Messages name their moments in UTC, which beside the station's own time would read as another hour.
 * @param {string} message
 */
export function inLocalTime(message) {
    return message.replace(/\d{4}-\d\d-\d\dT\d\d:\d\d(:\d\d(?:\.\d+)?)?Z/g, (time, seconds) =>
        Number.isNaN(Date.parse(time)) ? time : timeText(time, Boolean(seconds) && seconds !== ":00"),
    );
}

/** @param {number} count @param {string} noun */
export function counted(count, noun) {
    return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** @param {number} duration */
export function durationText(duration) {
    if (duration < 1.5 * MINUTE) return `${Math.round(duration / 1000)} s`;
    if (duration < 1.5 * HOUR) return `${Math.round(duration / MINUTE)} min`;
    if (duration < 2 * DAY) return `${Math.round(duration / HOUR)} h`;
    return duration < 730 * DAY
        ? `${Math.round(duration / DAY)} days`
        : `${(duration / DAY / 365.25).toFixed(1)} years`;
}

/**
 * About four digits, with the unit of measure.
 * @param {number | null | undefined} value
 * @param {string} unit
 */
export function quantity(value, unit = "") {
    if (typeof value !== "number") return "–";
    const digits = Math.abs(value) >= 1000 ? Math.round(value) : Number(value.toPrecision(4));
    return unit ? `${digits}\u00a0${unit}` : String(digits);
}

/** @param {string} text */
export function capital(text) {
    return text.charAt(0).toUpperCase() + text.slice(1);
}
