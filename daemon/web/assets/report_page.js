// The report: the station page, the journal's end and every unit's page, one after another.

import { journalTable } from "./alarms_page.js";
import { load } from "./backend.js";
import { el, fill, panel } from "./dom.js";
import { setZone, timeText } from "./format.js";
import { rankedUnits, stationPage } from "./station_page.js";
import { unitPage } from "./unit_page.js";
import { diagnosis, drawWaveform } from "./waveform.js";

/** @param {Element} main */
async function writeReport(main) {
    /** @type {Station} */
    const station = await load("data/station");
    setZone(station.timezone, station.offset_ms);
    const overview = stationPage(unit => `#unit-${unit}`);
    const events = await load("journal");
    main.classList.toggle("several", station.units.length > 1);
    fill(
        main,
        el("p", "muted", `millwatch condition report, made ${timeText(station.now)}. Times are ${station.timezone}.`),
        overview.element,
    );
    await overview.refresh(station);
    for (const { unit, point_names: points } of rankedUnits(station)) {
        const page = unitPage(unit);
        main.append(page.element);
        await page.refresh(station);
        for (const point of points) {
            const waveform = await load("data/waveform", { unit, point });
            if (!waveform) continue;
            const charts = el("div", "charts wide");
            page.element.append(el("div", "stack evidence", panel(`Point ${point}`, diagnosis(waveform)), charts));
            drawWaveform(charts, waveform);
        }
    }
    main.append(panel("Latest events", journalTable(events.items, station)));
}

writeReport(/** @type {Element} */ (document.getElementById("page")));
