// One waveform: itself, its spectrum and its envelope spectrum, with the fault orders marked.

import { Chart } from "./chart.js";
import { el } from "./dom.js";
import { findingText } from "./findings.js";
import { quantity, timeText } from "./format.js";

/** @param {Waveform | null} waveform */
export function diagnosis(waveform) {
    if (!waveform) return el("p", "muted", "No waveform of this point has been kept yet.");
    const facts = [
        timeText(waveform.time, true),
        quantity(waveform.rate, "Hz"),
        waveform.rpm && quantity(waveform.rpm, "r/min"),
        waveform.label && `labelled ${waveform.label}`,
    ];
    return [
        el("small", { id: "waveform-caption" }, facts.filter(Boolean).join(" · ")),
        waveform.findings.length
            ? el(
                  "ul",
                  "lines",
                  waveform.findings.map(finding => el("li", {}, el("span", {}, findingText(finding)))),
              )
            : el("p", {}, "No fault line stands out."),
    ];
}

/** @param {Waveform} waveform @param {Spectrum} spectrum @returns {Plot} */
function spectrumPlot(waveform, spectrum) {
    const faults = waveform.findings.map(finding => finding.fault);
    const shaft = waveform.rpm ? waveform.rpm / 60 : NaN;
    return {
        window: [0, spectrum.step * (spectrum.values.length - 1)],
        fromZero: true,
        line: spectrum.values.map((value, i) => [i * spectrum.step, value]),
        marks: spectrum.marks.map(({ name, hz }) => ({
            at: hz,
            label: name,
            tone: faults.some(fault => name.includes(fault.split("-")[0])) ? "warning" : undefined,
        })),
        describe: ([hz, value]) => [
            quantity(hz, "Hz"),
            shaft > 0 && ` (order ${(hz / shaft).toFixed(2)})`,
            ": ",
            el("b", {}, quantity(value, waveform.unit)),
        ],
    };
}

/**
 * Each step's extremes in turn, which fills what lies between.
 * @param {Waveform} whole
 * @returns {Plot}
 */
function samplePlot({ waveform: { step, low, high }, unit }) {
    return {
        window: [0, step * low.length],
        line: low.flatMap((value, i) =>
            value === high[i]
                ? [[i * step, value]]
                : [
                      [i * step, value],
                      [(i + 0.5) * step, high[i]],
                  ],
        ),
        describe: ([seconds, value]) => [`${quantity(seconds, "s")}: `, el("b", {}, quantity(value, unit))],
    };
}

/** @param {Child} title @param {string} unit @param {string} across @param {Plot} plot */
function zoomable(title, unit, across, plot) {
    /** @type {Chart} */
    const chart = new Chart(title, {
        unit: unit || "amplitude",
        across,
        onZoom: range => chart.show({ ...plot, window: range || plot.window }),
    });
    return { chart, plot };
}

/**
 * Draws into `parent`, which must be on the page.
 * @param {Element} parent
 * @param {Waveform} waveform
 */
export function drawWaveform(parent, waveform) {
    const { spectrum, orders, envelope, unit } = waveform;
    const band =
        envelope && envelope.band && `band ${quantity(envelope.band[0])} to ${quantity(envelope.band[1], "Hz")}`;
    const whole = spectrumPlot(waveform, spectrum);
    const parts = [
        zoomable("Waveform", unit, "time (s)", samplePlot(waveform)),
        zoomable("Spectrum", unit, "frequency (Hz)", orders ? { ...whole, marks: [] } : whole),
        ...(orders ? [zoomable("Shaft orders", unit, "frequency (Hz)", spectrumPlot(waveform, orders))] : []),
        ...(envelope
            ? [
                  zoomable(
                      ["Envelope spectrum", el("span", "muted", band)],
                      unit,
                      "frequency (Hz)",
                      spectrumPlot(waveform, envelope),
                  ),
              ]
            : []),
    ];
    parent.replaceChildren(...parts.map(({ chart }) => chart.element));
    parts.forEach(({ chart, plot }) => chart.show(plot));
    return parts.map(({ chart }) => chart);
}
