// The mode and the range of time that all charts of a page share, and the buttons that change them.

import { button, el, fill, renew } from "./dom.js";
import { DAY, HOUR, MINUTE, dateText, timeText } from "./format.js";

/** @type {[string, number][]} */
const LENGTHS = [
    ["All", Infinity],
    ["1 y", 365 * DAY],
    ["90 d", 90 * DAY],
    ["30 d", 30 * DAY],
    ["7 d", 7 * DAY],
    ["24 h", DAY],
    ["1 h", HOUR],
];

export class Timeline {
    /** @param {() => void} changed */
    constructor(changed) {
        this.changed = changed;
        this.first = this.last = 0;
        this.mode = "";
        this.modes = el("div", { class: "group", role: "group" });
        this.length = Infinity;
        /**
         * Where the range ends; null while it follows the newest record.
         * @type {number | null}
         */
        this.end = null;
        /** Whether channels are drawn less what they should read. */
        this.departure = false;
        this.views = el(
            "div",
            { class: "group views", role: "group" },
            ["Values", "Departure from healthy"].map((text, i) => button(text, () => this.chooseView(i > 0))),
        );
        this.caption = el("span", "muted");
        this.choices = LENGTHS.map(([text, length]) => button(text, () => this.move(length, this.endFor(length))));
        this.element = el(
            "div",
            "timeline",
            this.modes,
            el("div", { class: "group", role: "group" }, this.choices),
            el(
                "div",
                "group",
                button("‹", () => this.pan(-0.5), { "aria-label": "Earlier" }),
                button("›", () => this.pan(0.5), { "aria-label": "Later" }),
            ),
            this.caption,
        );
    }

    /** @param {Unit} unit */
    setUnit({ first, last, modes, leading_mode: leading }) {
        this.first = new Date(first || 0).getTime();
        this.last = new Date(last || 0).getTime();
        this.mode = this.mode || leading;
        this.modes.hidden = modes.length < 2;
        const names = modes.map(mode => mode.name);
        renew(this.modes, names, () => names.map(name => button(name, () => this.chooseMode(name))));
        this.describe();
    }

    /** @param {string} mode */
    chooseMode(mode) {
        this.mode = mode;
        this.describe();
        this.changed();
    }

    /** @param {boolean} departure */
    chooseView(departure) {
        this.departure = departure;
        this.describe();
        this.changed();
    }

    /** @returns {Range2} */
    get window() {
        const end = this.end === null ? this.last : this.end;
        return [this.length === Infinity ? Math.min(this.first, end - MINUTE) : end - this.length, end];
    }

    /** A little more than the window, so that lines run out to its edges. */
    get parameters() {
        const [from, until] = this.window,
            margin = (until - from) / 50;
        if (this.length === Infinity) return { from: null, until: null };
        return { from: new Date(from - margin).toISOString(), until: new Date(until + margin).toISOString() };
    }

    /**
     * A new length keeps the middle of a range in the past.
     * @param {number} length
     */
    endFor(length) {
        return this.end === null || length === Infinity ? null : this.end + (length - this.length) / 2;
    }

    /** @param {number} share of the window */
    pan(share) {
        if (this.length !== Infinity) this.move(this.length, this.window[1] + share * this.length);
    }

    /** @param {Range2 | null} range */
    zoom(range) {
        if (range) this.move(Math.max(range[1] - range[0], MINUTE), range[1]);
        else this.move(Infinity, null);
    }

    /** @param {number} length @param {number | null} end */
    move(length, end) {
        this.length = length;
        const kept = end === null ? Infinity : Math.max(end, this.first + length / 2);
        this.end = kept >= this.last ? null : kept;
        this.describe();
        this.changed();
    }

    describe() {
        const [from, until] = this.window,
            text = until - from > 10 * DAY ? dateText : timeText;
        fill(this.caption, this.last ? `${text(from)} to ${text(until)}` : "");
        for (const choice of this.modes.children)
            choice.setAttribute("aria-pressed", String(choice.textContent === this.mode));
        [...this.views.children].forEach((view, i) =>
            view.setAttribute("aria-pressed", String(i > 0 === this.departure)),
        );
        this.choices.forEach((choice, i) => choice.setAttribute("aria-pressed", String(LENGTHS[i][1] === this.length)));
    }
}
