#include "probe.h"

#include "base/log.h"
#include "base/text.h"
#include "common/wait.h"

#include <math.h>
#include <signal.h>
#include <sys/timerfd.h>
#include <unistd.h>

/* The host that a plugin sees while it is probed. */
struct listener {
    const struct mw_station *station;
    const struct mw_input *input;
    struct probe_rows *rows;
    bool *heard; /* by tag */
    size_t heard_count;
    char trouble[512];
};

void probe_rows_release(struct probe_rows *rows)
{
    free(rows->items);
}

static void on_found(void *context, const struct mw_plugin_finding *finding)
{
    struct listener *listener = context;
    struct probe_row row = { .source = listener->input->source->name, .value = finding->value };
    if (!finding->name) {
        if (finding->tag >= listener->input->tag_count || listener->heard[finding->tag])
            return;
        struct mw_channel channel = listener->input->tags[finding->tag];
        row.unit = &listener->station->units[channel.unit];
        row.tag = &row.unit->tags[channel.index];
        listener->heard[finding->tag] = true;
        listener->heard_count++;
    }
    mw_text_copy_plain(row.name, sizeof(row.name), finding->name);
    mw_text_copy_plain(row.problem, sizeof(row.problem), finding->problem);
    mw_text_copy_plain(row.place, sizeof(row.place), finding->place);
    mw_text_copy_plain(row.format, sizeof(row.format), finding->format);
    row.address = finding->address;
    for (; row.word_count < MW_MIN(finding->word_count, PROBE_WORDS_MAX); row.word_count++)
        row.words[row.word_count] = finding->words[row.word_count];
    MW_PUSH(*listener->rows, row);
}

static void note_value(struct listener *listener, uint32_t tag, double value, const char *why_missing)
{
    on_found(listener, &(struct mw_plugin_finding){
                           .tag = tag, .value = value, .problem = isnan(value) ? why_missing : NULL, .address = -1 });
}

static void on_samples(void *context, int64_t time, const struct mw_plugin_sample *samples, size_t count)
{
    (void)time;
    for (size_t i = 0; i < count; i++)
        note_value(context, samples[i].tag, samples[i].value, "the value is missing or bad");
}

/* Leaves the waveform to the daemon. */
static enum mw_plugin_receipt on_waveform(void *context, const struct mw_plugin_waveform *waveform,
                                          struct mw_plugin_error *err)
{
    (void)context, (void)waveform, (void)err;
    return MW_PLUGIN_NOT_NOW;
}

static void on_state(void *context, const char *trouble)
{
    struct listener *listener = context;
    mw_text_copy_plain(listener->trouble, sizeof(listener->trouble), trouble);
}

static void on_log(void *context, enum mw_plugin_level level, const char *message)
{
    mw_log((enum mw_log_level)level, "%s: %s", ((struct listener *)context)->input->source->name, message);
}

static bool listen_for(struct listener *listener, struct mw_input *input, int timer, int64_t wait_ms,
                       struct mw_error *err)
{
    struct itimerspec expiry = { .it_value = { wait_ms / MW_SECOND, wait_ms % MW_SECOND * 1000000 + 1 } };
    if (timerfd_settime(timer, 0, &expiry, NULL) != 0)
        return mw_fail_errno(err, "cannot set a timer");
    do {
        mw_input_poll(input);
        if (listener->trouble[0])
            return mw_fail(err, MW_ERR_SYSTEM, "%s", listener->trouble);
    } while (listener->heard_count < input->tag_count &&
             mw_sleep_until(timer, input->event_driven ? 0 : mw_deadline_in(input->source->poll_ms)));

    MW_AUTOFREE char *silence =
        mw_format("no fresh value came within %s; --wait listens longer", mw_duration_text(wait_ms).text);
    for (uint32_t tag = 0; tag < input->tag_count; tag++)
        note_value(listener, tag, NAN, silence);
    return true;
}

static bool run_plugin(const struct mw_plugin_host *host, size_t source, int64_t wait_ms, struct mw_error *err)
{
    struct listener *listener = host->context;
    MW_AUTO(mw_input) input = mw_input_open(listener->station, source, host, err);
    if (!input)
        return false;
    MW_AUTOFREE bool *heard = MW_NEW(bool, input->tag_count);
    listener->input = input;
    listener->heard = heard;
    if (input->can_probe)
        return mw_input_probe(input, err);
    return !input->tag_count || listen_for(listener, input, host->stop_fd, wait_ms, err);
}

bool probe_source(const struct mw_station *station, size_t source, int64_t wait_ms, struct probe_rows *rows,
                  struct mw_error *err)
{
    struct listener listener = { .station = station, .rows = rows };
    int timer = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC);
    struct mw_plugin_host host = {
        sizeof(host), &listener, timer, on_samples, on_waveform, on_state, on_log, on_found
    };
    if (timer < 0)
        return mw_fail_errno(err, "cannot make a timer");
    sighandler_t before = signal(SIGPIPE, SIG_IGN);
    bool reached = run_plugin(&host, source, wait_ms, err);
    signal(SIGPIPE, before);
    close(timer);
    return reached;
}
