// One waveform: itself, its spectrum and its envelope spectrum, with the fault orders marked.

import { Chart } from "./chart.js";
import { el } from "./dom.js";
import { quantity } from "./format.js";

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
 * @param {string} name
 */
export function drawWaveform(parent, waveform, name = "") {
    const { spectrum, envelope, unit } = waveform;
    const band =
        envelope && envelope.band && `band ${quantity(envelope.band[0])} to ${quantity(envelope.band[1], "Hz")}`;
    const whole = spectrumPlot(waveform, spectrum);
    // On a slow machine the shaft's lines are lost at the left edge of the whole spectrum.
    const ordersEnd = 3 * Math.max(0, ...spectrum.marks.map(mark => mark.hz));
    const hasOrders = ordersEnd > 10 * spectrum.step && ordersEnd < whole.window[1] / 4;
    const parts = [
        zoomable([name, name ? " waveform" : "Waveform"], unit, "time (s)", samplePlot(waveform)),
        zoomable("Spectrum", unit, "frequency (Hz)", hasOrders ? { ...whole, marks: [] } : whole),
        ...(hasOrders ? [zoomable("Shaft orders", unit, "frequency (Hz)", { ...whole, window: [0, ordersEnd] })] : []),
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
