// Building blocks. Text only ever enters the page as text nodes.

/**
 * @template {Element} T
 * @param {T} element
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
function furnish(element, attributes, children) {
    for (const [name, value] of Object.entries(attributes)) {
        if (typeof value === "function") element.addEventListener(name, value);
        else if (value !== false && value !== null) element.setAttribute(name, value === true ? "" : String(value));
    }
    return fill(element, children);
}

/**
 * Replaces an element's children.
 * @template {Element} T
 * @param {T} element
 * @param {Child[]} children
 */
export function fill(element, ...children) {
    const flat = /** @type {unknown[]} */ (children).flat(4);
    element.replaceChildren(.../** @type {(Node | string)[]} */ (flat.filter(Boolean)));
    return element;
}

/**
 * An attribute whose value is a function is an event listener.
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Attributes | string} attributes or just the class
 * @param {Child[]} children
 */
export function el(tag, attributes = {}, ...children) {
    const all = typeof attributes === "string" ? { class: attributes } : attributes;
    return furnish(document.createElement(tag), all, children);
}

/** @param {string} tag @param {Attributes} attributes @param {Child[]} children */
export function svg(tag, attributes, ...children) {
    return furnish(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * Each level has a shape and a word as well as a colour.
 * @param {string} level
 * @param {string} text
 */
export function badge(level, text = level) {
    return el("span", `badge ${level}`, el("i", "shape"), text);
}

/** @param {Child} title @param {Child[]} children */
export function panel(title, ...children) {
    return el("section", "panel", el("h2", {}, title), children);
}

/**
 * On a phone each cell is shown under its heading.
 * @param {string[]} headings
 * @param {Child[][]} rows
 */
export function table(headings, rows) {
    return el(
        "table",
        {},
        el(
            "thead",
            {},
            el(
                "tr",
                {},
                headings.map(heading => el("th", {}, heading)),
            ),
        ),
        el(
            "tbody",
            {},
            rows.map(row =>
                el(
                    "tr",
                    {},
                    row.map((cell, i) => el("td", { "data-of": headings[i] }, cell)),
                ),
            ),
        ),
    );
}

/** @param {string} text @param {() => unknown} click @param {Attributes} attributes */
export function button(text, click, attributes = {}) {
    return el("button", { type: "button", click, ...attributes }, text);
}

/** @param {string[]} parts */
export function address(...parts) {
    return `#/${parts.map(encodeURIComponent).join("/")}`;
}

/** @type {WeakMap<Element, string>} */
const shownData = new WeakMap();

/**
 * Builds the children again only if their data has changed, so that an update does not take a button from under the
 * pointer, or a selection from the text.
 * @param {Element} element @param {unknown} data @param {() => Child} build
 */
export function renew(element, data, build) {
    const text = JSON.stringify(data);
    if (shownData.get(element) !== text) fill(element, build());
    shownData.set(element, text);
}

/** @param {HTMLElement} element @param {number} fraction */
export function withShare(element, fraction) {
    element.style.setProperty("--share", `${100 * Math.min(Math.max(fraction, 0), 1)}%`);
    return element;
}
