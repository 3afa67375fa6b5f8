#include "diagnosis/analysis.h"

#include "diagnosis/bearing_rules.h"
#include "diagnosis/line_rules.h"
#include "dsp/clipping.h"
#include "dsp/tracking.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* The spectrum is searched in halves, quarters and eighths, each band overlapping its neighbours by half. A long
 * record lifts its lines well out of the noise whatever the bands' width, and is searched in sixths only. */
#define FINEST_DIVISION 8
#define LONG_RECORD_SAMPLES 400000
#define LONG_RECORD_DIVISION 6
#define MOST_BANDS (4 * FINEST_DIVISION)
/* With no key phase, a speed that wanders smears the lines of a record of many turns. If it shows no bearing fault,
 * a short piece from its middle gets a second look. */
#define MANY_TURNS 200
#define PIECE_TURNS 64
/* A line that was steady all along stands lower than this in the piece, against its height in the whole. */
#define SMEARED_FROM 0.75
/* The share by which speed and slip may move a bearing's line within a record. */
#define WANDER 0.01
/* Shaft and gear lines crowd the lowest part of a spectrum. */
#define WIDE_BAND_FROM 0.0625
#define ENVELOPE_TOP_HZ 1000
#define ENVELOPE_TOP_ORDER 20
/* A modulation shallower than this is not believed, however still the envelope is otherwise. */
#define LEAST_ENVELOPE_FLOOR 1e-3
#define SILENT_ENDING 0.1
/* A line that keeps less of its height when the envelope is sampled otherwise was never there. */
#define LEAST_KEPT 0.4

struct work {
    const struct mw_analysis_settings *settings;
    struct mw_analysis *analysis;
    struct mw_machine machine;
    struct mw_shaft shaft;
    struct mw_tracked tracked;
    struct mw_spectrum by_angle;
    struct mw_demodulator *demodulator;
    double envelope_top_hz;
    struct mw_band_peaks bands[MOST_BANDS];
    bool is_cleaned[MOST_BANDS];
    size_t band_count;
    struct mw_band most_impulsive;
    double highest_kurtosis;
};

static void work_release(struct work *work)
{
    mw_tracked_release(&work->tracked);
    mw_spectrum_release(&work->by_angle);
    mw_demodulator_free(work->demodulator);
    for (size_t i = 0; i < work->band_count; i++)
        mw_peaks_release(&work->bands[i].peaks);
}

static void warn(struct mw_analysis *analysis, const char *text)
{
    size_t used = strlen(analysis->warning);
    (void)snprintf(analysis->warning + used, sizeof(analysis->warning) - used, "%s%s", used ? "; " : "", text);
}

static void check_clipping(const struct mw_waveform *waveform, struct mw_analysis *analysis)
{
    analysis->clipped_share = mw_waveform_clipped_share(waveform);
    if (analysis->clipped_share == 0)
        return;
    MW_AUTOFREE char *text = mw_format("the waveform is clipped in %.2g %% of its samples, so levels read low and "
                                       "harmonics may be false",
                                       100 * analysis->clipped_share);
    warn(analysis, text);
}

/* A recorder that lays out its file beforehand, and is then cut off, leaves the rest as zeros. */
static void check_ending(const struct mw_waveform *waveform, struct mw_analysis *analysis)
{
    size_t written = waveform->count;
    while (written > 0 && waveform->samples[written - 1] == 0)
        written--;
    double share = 1 - (double)written / (double)waveform->count;
    if (share < SILENT_ENDING)
        return;
    MW_AUTOFREE char *text = mw_format("the last %.0f %% of the waveform is silent, so levels read low", 100 * share);
    warn(analysis, text);
}

static bool track(const struct mw_waveform *waveform, struct work *work)
{
    struct mw_error err;
    if (!waveform->key_phase && !waveform->pulse_times)
        return false;
    if (!mw_track(waveform, work->settings->pulses_per_turn, work->machine.shaft_hz, &work->tracked, &err)) {
        warn(work->analysis, err.message);
        return false;
    }
    work->machine.shaft_hz = work->tracked.shaft_hz;
    work->shaft = (struct mw_shaft){ work->tracked.shaft_hz, 1e-4 * work->tracked.shaft_hz, true };
    for (unsigned order = 1; order <= MW_ANALYSIS_PHASES && work->tracked.pulses_per_turn == 1; order++)
        work->analysis->phases[order - 1] = mw_tracked_phase(&work->tracked, order);
    return true;
}

static void judge_spectrum(struct work *work, bool is_tracked)
{
    struct mw_analysis *analysis = work->analysis;
    double rms = analysis->indicators.rms;
    MW_SCOPED(mw_peaks) peaks = mw_peaks_of(&analysis->spectrum, INFINITY, 0, MW_LEAST_FLOOR_SHARE * rms);
    if (!is_tracked && work->machine.shaft_hz > 0)
        work->shaft = mw_shaft_find(&peaks, &work->machine);

    struct mw_line_scene scene = {
        &work->machine,      work->shaft, rms, is_tracked ? &work->by_angle : &analysis->spectrum,
        &analysis->spectrum, &peaks,
    };
    for (int order = 1; order <= MW_ANALYSIS_ORDERS; order++)
        analysis->orders[order - 1] = mw_order_line(&scene, order).amplitude;
    mw_judge_lines(&scene, analysis->signatures);
    if (work->shaft.hz > 0 && isnan(analysis->orders[0]))
        warn(analysis, work->shaft.hz < peaks.top_hz ? "the record holds too few turns to show the shaft's orders"
                                                     : "the sample rate is too low for that speed");
}

static void add_band(struct work *work, const struct mw_envelope *envelope)
{
    if (envelope->rms < 10 * MW_LEAST_FLOOR_SHARE * work->analysis->indicators.rms)
        return;
    if (envelope->kurtosis > work->highest_kurtosis) {
        work->highest_kurtosis = envelope->kurtosis;
        work->most_impulsive = envelope->band;
    }
    if (mw_bearing_top_hz(&work->machine) == 0)
        return;
    struct mw_band_peaks *band = &work->bands[work->band_count++];
    *band = (struct mw_band_peaks){ .band = envelope->band, .mean = envelope->mean, .shaft = work->shaft };
    band->peaks = mw_peaks_of(&envelope->spectrum, work->envelope_top_hz, work->shaft.hz / 2,
                              LEAST_ENVELOPE_FLOOR * envelope->mean);
    if (work->tracked.turns > 0)
        return;
    struct mw_shaft own = mw_shaft_find(&band->peaks, &work->machine);
    if (own.confirmed && (!work->shaft.confirmed || own.doubt_hz < 2 * work->shaft.doubt_hz))
        band->shaft = own;
}

/* Levels are read in one band that never changes, so that they can be followed over the years. */
static void read_bearing_levels(struct work *work, struct mw_band band)
{
    MW_SCOPED(mw_envelope) envelope = { 0 };
    if (!mw_demodulator_envelope(work->demodulator, band, work->envelope_top_hz, &envelope)) {
        warn(work->analysis, "the record holds too little of the band for an envelope");
        return;
    }
    work->analysis->envelope_rms = envelope.rms;
    for (enum mw_fault fault = MW_FAULT_OUTER_RACE; fault <= MW_FAULT_CAGE; fault++) {
        struct mw_band window = mw_bearing_window(&work->machine, work->shaft, fault);
        if (!(window.low_hz >= MW_LEAST_IMPACTS * envelope.spectrum.resolution_hz))
            continue;
        struct mw_line line = mw_spectrum_line(&envelope.spectrum, window.low_hz, window.high_hz);
        work->analysis->signatures[fault].level = mw_spectrum_gathered(&envelope.spectrum, &line, WANDER * line.hz);
    }
    add_band(work, &envelope);
}

/* False if bands that narrow could not show the bearing's lines. */
static bool search_division(struct work *work, double top_hz, int division)
{
    double width_hz = top_hz / division;
    if (width_hz < mw_bearing_least_width_hz(&work->machine))
        return false;
    for (int i = 0; i < 2 * division - 1; i++) {
        MW_SCOPED(mw_envelope) envelope = { 0 };
        struct mw_band band = { i * width_hz / 2, (i + 2) * width_hz / 2 };
        if (mw_demodulator_envelope(work->demodulator, band, work->envelope_top_hz, &envelope))
            add_band(work, &envelope);
    }
    return true;
}

static void search_bands(struct work *work, double top_hz, size_t samples)
{
    if (samples >= LONG_RECORD_SAMPLES && search_division(work, top_hz, LONG_RECORD_DIVISION))
        return;
    for (int division = 2; division <= FINEST_DIVISION; division *= 2)
        search_division(work, top_hz, division);
}

static bool is_folded(const struct mw_envelope *finer, const struct mw_line *line)
{
    double reach_hz = finer->spectrum.resolution_hz;
    return mw_spectrum_peak(&finer->spectrum, line->hz - reach_hz, line->hz + reach_hz).amplitude <
           LEAST_KEPT * line->amplitude;
}

/* If a family starts at a folded beat, rids its band of all such lines and gives true. A gear's beats lie on the
 * shaft's orders, where they count for nothing, but folded they can land on a bearing's. */
static bool drop_folded_lines(struct work *work, const struct mw_signature *signature)
{
    size_t index = 0, kept = 0;
    while (index < work->band_count && (work->bands[index].band.low_hz != signature->band.low_hz ||
                                        work->bands[index].band.high_hz != signature->band.high_hz))
        index++;
    MW_SCOPED(mw_envelope) finer = { 0 };
    if (index == work->band_count || work->is_cleaned[index] ||
        !mw_demodulator_finer_envelope(work->demodulator, signature->band, work->envelope_top_hz, &finer) ||
        !is_folded(&finer, signature->lines))
        return false;
    struct mw_peaks *peaks = &work->bands[index].peaks;
    for (size_t i = 0; i < peaks->count; i++)
        if (!is_folded(&finer, &peaks->items[i]))
            peaks->items[kept++] = peaks->items[i];
    peaks->count = kept;
    return work->is_cleaned[index] = true;
}

static void judge_bearing(struct work *work)
{
    struct mw_signature *signatures = work->analysis->signatures;
    for (bool again = true; again;) {
        mw_judge_bearing(work->bands, work->band_count, &work->machine, signatures);
        again = false;
        for (enum mw_fault fault = MW_FAULT_OUTER_RACE; fault <= MW_FAULT_CAGE; fault++)
            again |= signatures[fault].confidence >= MW_FINDING_FROM / 2 && drop_folded_lines(work, &signatures[fault]);
    }
}

static struct mw_band band_to_show(const struct work *work)
{
    enum mw_fault faults[MW_FAULT_COUNT];
    size_t count = mw_list_findings(work->analysis->signatures, faults);
    for (size_t i = 0; i < count; i++)
        if (mw_fault_is_of_bearing(faults[i]))
            return work->analysis->signatures[faults[i]].band;
    return work->most_impulsive;
}

static void judge_envelopes(struct work *work, const struct mw_waveform *waveform)
{
    work->envelope_top_hz = fmax(mw_bearing_top_hz(&work->machine), ENVELOPE_TOP_ORDER * work->shaft.hz);
    if (!(work->envelope_top_hz > 0))
        work->envelope_top_hz = ENVELOPE_TOP_HZ;

    double top_hz = waveform->rate_hz / 2;
    if (work->settings->envelope_band.high_hz > 0) {
        read_bearing_levels(work, work->settings->envelope_band);
    } else {
        read_bearing_levels(work, (struct mw_band){ WIDE_BAND_FROM * top_hz, top_hz });
        search_bands(work, top_hz, waveform->count);
    }
    judge_bearing(work);
    mw_demodulator_envelope(work->demodulator, band_to_show(work), work->envelope_top_hz, &work->analysis->envelope);
}

static void judge_piece(const struct mw_waveform *waveform, const struct mw_analysis_settings *settings,
                        struct mw_analysis *analysis)
{
    double samples_per_turn = waveform->rate_hz / analysis->shaft_hz;
    size_t count = (size_t)fmin(PIECE_TURNS * samples_per_turn, (double)waveform->count);
    if ((double)waveform->count < MANY_TURNS * samples_per_turn || count < MW_WAVEFORM_MIN_SAMPLES)
        return;
    for (enum mw_fault fault = MW_FAULT_OUTER_RACE; fault <= MW_FAULT_CAGE; fault++)
        if (analysis->signatures[fault].confidence >= MW_FINDING_FROM)
            return;

    struct mw_waveform piece = { waveform->samples + (waveform->count - count) / 2, count, waveform->rate_hz };
    struct mw_error silent;
    if (!mw_waveform_check(&piece, &silent))
        return;
    MW_SCOPED(mw_analysis) second = mw_analyse(&piece, settings);
    for (enum mw_fault fault = MW_FAULT_OUTER_RACE; fault <= MW_FAULT_CAGE; fault++) {
        struct mw_signature *whole = &analysis->signatures[fault], *part = &second.signatures[fault];
        part->level = whole->level;
        if (part->confidence >= MW_FINDING_FROM &&
            (whole->line_count == 0 || mw_line_height(part->lines) >= SMEARED_FROM * mw_line_height(whole->lines)))
            *whole = *part;
    }
}

struct mw_analysis mw_analyse(const struct mw_waveform *waveform, const struct mw_analysis_settings *settings)
{
    struct mw_analysis analysis = {
        .indicators = mw_indicators_of(waveform),
        .envelope_rms = NAN,
        .phases = { NAN, NAN },
    };
    for (enum mw_fault fault = 0; fault < MW_FAULT_COUNT; fault++)
        analysis.signatures[fault].level = NAN;
    check_clipping(waveform, &analysis);
    check_ending(waveform, &analysis);

    MW_SCOPED(work) work = { settings, &analysis, settings->machine, { NAN, NAN, false } };
    bool is_tracked = track(waveform, &work);
    const struct mw_waveform *steady = is_tracked ? &work.tracked.waveform : waveform;
    work.demodulator = mw_demodulator_new(steady, is_tracked ? &work.by_angle : &analysis.spectrum);
    if (is_tracked)
        analysis.spectrum = mw_spectrum_of(waveform->samples, waveform->count, waveform->rate_hz);

    struct mw_band band = settings->velocity_band.high_hz > 0 ? settings->velocity_band : (struct mw_band){ 10, 1000 };
    analysis.velocity = mw_spectrum_velocity(&analysis.spectrum, settings->motion, band.low_hz, band.high_hz);
    judge_spectrum(&work, is_tracked);
    judge_envelopes(&work, steady);
    analysis.shaft_hz = work.shaft.hz;
    if (!is_tracked && mw_bearing_top_hz(&work.machine) > 0)
        judge_piece(waveform, settings, &analysis);
    return analysis;
}

void mw_analysis_release(struct mw_analysis *analysis)
{
    mw_spectrum_release(&analysis->spectrum);
    mw_envelope_release(&analysis->envelope);
}

size_t mw_list_findings(const struct mw_signature *signatures, enum mw_fault faults[MW_FAULT_COUNT])
{
    size_t count = 0;
    for (enum mw_fault fault = 0; fault < MW_FAULT_COUNT; fault++) {
        if (signatures[fault].confidence < MW_FINDING_FROM)
            continue;
        size_t place = count++;
        for (; place > 0 && signatures[faults[place - 1]].confidence < signatures[fault].confidence; place--)
            faults[place] = faults[place - 1];
        faults[place] = fault;
    }
    return count;
}
