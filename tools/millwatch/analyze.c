#include "cli.h"
#include "machine_flags.h"

#include "base/log.h"
#include "base/text.h"
#include "base/value.h"
#include "diagnosis/classifier.h"
#include "diagnosis/evidence.h"
#include "monitor/vibration/analysis_view.h"

#include <malloc.h>

#define REUSED_BYTES (32 << 20)
#define LISTED_LINES 5
#define PRINTED_EVIDENCE_LINES 3

struct job {
    struct mw_analysis_settings settings;
    struct mw_waveform_options reading;
    const char *unit, *tach_path;
    double scale;
    struct mw_classifier *classifier;
};

struct result {
    const char *path;
    struct mw_waveform waveform;
    struct mw_analysis analysis;
    struct mw_classification classification;
};

static const struct mw_option options[] = {
    { "model", "FILE", "also classify with a model made by `train`" },
    { "measured-in", "UNIT", "such as g, m/s², mm/s or µm; gives the velocity" },
    { "scale", "X", "multiplies the samples, to bring them to that unit" },
    { "key-phase", "N", "the channel of a key-phase or tachometer signal" },
    { "tach", "FILE", "or a CSV file of its pulse times, in seconds" },
    { "pulses-per-turn", "N", "default 1, or what --rpm implies" },
    { "velocity-band", "LOW,HIGH", "in Hz; default 10,1000" },
    { "envelope-band", "LOW,HIGH", "in Hz; by default it is chosen for each waveform" },
    { 0 },
};

static void job_release(struct job *job)
{
    mw_classifier_free(job->classifier);
}

static void result_release(struct result *result)
{
    mw_waveform_release(&result->waveform);
    mw_analysis_release(&result->analysis);
}

static bool read_job(const struct mw_arguments *arguments, struct job *job, struct mw_error *err)
{
    struct mw_analysis_settings *settings = &job->settings;
    int64_t key_phase = 0;
    if (!machine_flags_parse(arguments, &settings->machine, &job->reading, err) ||
        !mw_option_number(arguments, "scale", 1e-12, 1e12, &job->scale, err) ||
        !mw_option_integer(arguments, "key-phase", 1, 1024, &key_phase, err) ||
        !mw_option_number(arguments, "pulses-per-turn", 0.01, 1e5, &settings->pulses_per_turn, err) ||
        !band_flag_parse(arguments, "velocity-band", &settings->velocity_band, err) ||
        !band_flag_parse(arguments, "envelope-band", &settings->envelope_band, err))
        return false;
    job->reading.key_phase_channel = (unsigned)key_phase;
    job->tach_path = mw_option_text(arguments, "tach");
    if (job->tach_path && (key_phase || arguments->operands.count > 1))
        return mw_fail(err, MW_ERR_USAGE, "--tach belongs to one waveform, and does not go with --key-phase");
    if (mw_option_given(arguments, "measured-in"))
        job->unit = mw_option_text(arguments, "measured-in");
    settings->motion = mw_motion_of_unit(job->unit);

    const char *model_path = mw_option_text(arguments, "model");
    if (model_path)
        job->classifier = mw_classifier_load(model_path, err);
    return !model_path || job->classifier;
}

static bool analyse_file(const struct job *job, struct result *result, struct mw_error *err)
{
    double stated_rpm = NAN;
    struct mw_waveform_options reading = job->reading;
    struct mw_waveform *waveform = &result->waveform;
    reading.rpm = &stated_rpm;
    if (!mw_waveform_read(result->path, &reading, waveform, err) ||
        (job->tach_path && !mw_waveform_read_pulses(job->tach_path, waveform, err)))
        return false;
    if (job->scale != 1 && !mw_waveform_scale(waveform, job->scale, err))
        return mw_fail_within(err, "%s", result->path);

    struct mw_analysis_settings settings = job->settings;
    if (settings.machine.shaft_hz == 0)
        settings.machine.shaft_hz = stated_rpm / 60;
    result->analysis = mw_analyse(waveform, &settings);
    return !job->classifier ||
           mw_classifier_classify(job->classifier, waveform->samples, waveform->count, waveform->rate_hz,
                                  result->analysis.shaft_hz, &result->classification, err) ||
           mw_fail_within(err, "%s", result->path);
}

static void print_json(const struct job *job, const struct result *result)
{
    const struct mw_analysis *analysis = &result->analysis;
    const struct mw_classification *class = &result->classification;
    double shaft_hz = analysis->shaft_hz;
    json_t *envelope = json_pack("{so so}", "band", mw_view_band(analysis->envelope.band), "lines",
                                 mw_view_lines(&analysis->envelope.spectrum, shaft_hz, LISTED_LINES));
    cli_print_json(json_pack("{so sf sI so so so so so so so so so so}", "file", mw_json_text(result->path), "rate",
                             result->waveform.rate_hz, "samples", (json_int_t)result->waveform.count, "rpm",
                             mw_json_number(60 * shaft_hz), "indicators", mw_view_indicators(analysis), "findings",
                             mw_view_findings(analysis->signatures, shaft_hz, job->unit), "class",
                             mw_json_text(class->label), "probability", mw_json_number(class->probability), "nearest",
                             mw_json_text(class->nearest), "novelty", mw_json_number(class->novelty), "lines",
                             mw_view_lines(&analysis->spectrum, shaft_hz, LISTED_LINES), "envelope", envelope,
                             "warning", mw_json_text(analysis->warning[0] ? analysis->warning : NULL)));
}

static void print_text(const struct job *job, const struct result *result)
{
    const struct mw_analysis *analysis = &result->analysis;
    MW_SCOPED(mw_bytes) line = { 0 };
    mw_bytes_printf(&line, "%s: rms %s, peak %s, kurtosis %.1f", result->path,
                    mw_quantity_text(analysis->indicators.rms, job->unit).text,
                    mw_quantity_text(analysis->indicators.peak, job->unit).text, analysis->indicators.kurtosis);
    if (!isnan(analysis->velocity))
        mw_bytes_printf(&line, ", velocity %s", mw_quantity_text(analysis->velocity, "mm/s").text);
    if (result->classification.label)
        mw_bytes_printf(&line, "; class %s (%.2f)", result->classification.label, result->classification.probability);

    enum mw_fault faults[MW_FAULT_COUNT];
    size_t count = mw_list_findings(analysis->signatures, faults);
    for (size_t i = 0; i < count; i++) {
        const struct mw_signature *signature = &analysis->signatures[faults[i]];
        MW_AUTOFREE char *evidence = mw_evidence_text(signature, analysis->shaft_hz, job->unit, PRINTED_EVIDENCE_LINES);
        mw_bytes_printf(&line, "; %s %.2f [%s]", mw_fault_name(faults[i]), signature->confidence, evidence);
    }
    if (count == 0)
        mw_bytes_printf(&line, isnan(analysis->shaft_hz) ? "; give --rpm to look for faults" : "; no finding");
    mw_text_make_plain((char *)line.data);
    puts((const char *)line.data);
}

static bool analyse_and_print(const struct cli *cli, const struct job *job, const char *path, struct mw_error *err)
{
    MW_SCOPED(result) result = { path, .classification = { .probability = NAN, .novelty = NAN } };
    if (!analyse_file(job, &result, err))
        return false;
    if (result.analysis.warning[0])
        mw_log(MW_LOG_WARNING, "%s: %s", path, result.analysis.warning);
    if (isnan(result.analysis.shaft_hz) && mw_option_given(&cli->arguments, "bearing"))
        mw_log(MW_LOG_WARNING, "%s: --bearing is of no use without the speed: give --rpm", path);
    (cli->json ? print_json : print_text)(job, &result);
    return true;
}

static bool analyze(struct cli *cli, struct mw_error *err)
{
    MW_SCOPED(job) job = { .unit = "", .scale = 1 };
    if (!read_job(&cli->arguments, &job, err))
        return false;
    /* Fresh pages for every transform would cost a quarter of the time. */
    mallopt(M_MMAP_THRESHOLD, REUSED_BYTES);
    mallopt(M_TRIM_THRESHOLD, 2 * REUSED_BYTES);
    size_t count = cli->arguments.operands.count, failures = 0;
    for (size_t i = 0; i < count; i++) {
        if (analyse_and_print(cli, &job, cli->arguments.operands.items[i], err))
            continue;
        if (count == 1)
            return false;
        mw_log(MW_LOG_ERROR, "%s", err->message);
        failures++;
    }
    return failures == 0 || mw_fail(err, MW_ERR_INVALID, "%zu of %zu files could not be analysed", failures, count);
}

CLI_COMMAND(analyze, .name = "analyze", .group = GROUP_VIBRATION, .operands = "WAVE...", .min_operands = 1,
            .max_operands = SIZE_MAX, .summary = "measure waveform files and name their faults", .options = options,
            .shared_options = machine_flags, .run = analyze);
