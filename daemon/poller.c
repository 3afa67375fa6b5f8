#include "poller.h"

#include "base/log.h"
#include "base/ring.h"
#include "base/text.h"

#include <math.h>
#include <unistd.h>

/* The ring bridges this long a stall of the main thread, within its size limits. */
#define RING_SPAN_MS (15 * MW_SECOND)
#define RING_LEAST ((size_t)16 << 10)
#define RING_MOST ((size_t)1 << 20)
/* What is assumed of a source that sets its own pace. */
#define EVENT_DRIVEN_RING ((size_t)1 << 20)
#define MOST_WAVEFORM_BYTES ((size_t)32 << 20)
/* A poll may queue behind many dead units on one gateway. */
#define LONGEST_POLL_MS (5 * MW_MINUTE)
#define NO_RECEIPT (-1)

/* One unit's samples, or else a waveform. */
struct message {
    struct mw_wave_job *job;
    size_t unit;
    int64_t time;
    struct mw_sample samples[];
};

struct mw_poller {
    struct mw_thread thread;
    struct mw_stop *stop;
    struct mw_plugin_host host;
    struct mw_input *input;
    struct mw_ring *ring;
    size_t poll_bytes, ring_bytes;
    int main_bell, receipt_bell;

    atomic_size_t jobs, job_bytes;
    atomic_int receipt;
    struct mw_plugin_error refusal; /* handed over by `receipt` */

    _Atomic uint64_t polls, missed_polls, overruns;
    _Atomic int64_t last_sample;
    pthread_mutex_t lock; /* of the rest of `status` */
    struct mw_poller_status status;
};

static size_t message_size(size_t samples)
{
    return sizeof(struct message) + samples * sizeof(struct mw_sample);
}

static bool put_unit(struct mw_poller *poller, int64_t time, const struct mw_plugin_sample *samples, size_t count)
{
    const struct mw_channel *tags = poller->input->tags;
    struct message *message = mw_ring_reserve(poller->ring, message_size(count));
    if (!message)
        return false;
    *message = (struct message){ NULL, tags[samples[0].tag].unit, time };
    for (size_t i = 0; i < count; i++)
        message->samples[i] = (struct mw_sample){ tags[samples[i].tag].index, samples[i].value };
    mw_ring_publish(poller->ring);
    return true;
}

static int by_tag(const void *first, const void *second)
{
    uint32_t left = ((const struct mw_plugin_sample *)first)->tag;
    uint32_t right = ((const struct mw_plugin_sample *)second)->tag;
    return (left > right) - (left < right);
}

static bool is_grouped_by_unit(const struct mw_input *input, const struct mw_plugin_sample *samples, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (samples[i].tag >= input->tag_count ||
            (i > 0 && input->tags[samples[i].tag].unit < input->tags[samples[i - 1].tag].unit))
            return false;
    return true;
}

static void take_samples(void *context, int64_t time, const struct mw_plugin_sample *samples, size_t count)
{
    struct mw_poller *poller = context;
    const struct mw_input *input = poller->input;
    MW_AUTOFREE struct mw_plugin_sample *sorted = NULL;
    if (!is_grouped_by_unit(input, samples, count)) {
        samples = sorted = mw_copy(samples, count, sizeof(*samples));
        qsort(sorted, count, sizeof(*sorted), by_tag);
        while (count > 0 && sorted[count - 1].tag >= input->tag_count)
            count--;
    }
    int64_t wall = mw_wall_clock_ms();
    bool fitted = true;
    for (size_t from = 0, until = 0; from < count; from = until) {
        while (until < count && input->tags[samples[until].tag].unit == input->tags[samples[from].tag].unit)
            until++;
        fitted &= put_unit(poller, time == MW_PLUGIN_NOW ? wall : time, samples + from, until - from);
    }
    if (!fitted)
        poller->overruns++;
    poller->last_sample = wall;
    mw_bell_ring(poller->main_bell);
}

static struct mw_wave_job *make_job(struct mw_poller *poller, const struct mw_plugin_waveform *given, size_t bytes)
{
    const struct mw_channel *point = &poller->input->points[given->point];
    struct mw_wave_job *job = MW_NEW(struct mw_wave_job, 1);
    *job = (struct mw_wave_job){ .poller = poller, .bytes = bytes, .confirm = given->confirm };
    job->receipt = MW_PLUGIN_NOT_NOW;
    job->intake = (struct mw_intake){ point->unit, point->index, .rpm = NAN };
    job->intake.time = given->time == MW_PLUGIN_NOW ? mw_wall_clock_ms() : given->time;
    job->intake.waveform = (struct mw_waveform){
        .samples = mw_copy(given->samples, given->count, sizeof(float)),
        .count = given->count,
        .rate_hz = given->rate_hz,
        .key_phase = given->key_phase ? mw_copy(given->key_phase, given->count, sizeof(float)) : NULL,
    };
    mw_text_copy_plain(job->origin, sizeof(job->origin), given->origin ? given->origin : poller->thread.name);
    poller->jobs++;
    poller->job_bytes += bytes;
    return job;
}

static enum mw_plugin_receipt await_receipt(struct mw_poller *poller, struct mw_plugin_error *err)
{
    while (poller->receipt == NO_RECEIPT) {
        if (poller->stop->asked)
            return MW_PLUGIN_NOT_NOW;
        mw_thread_promise(&poller->thread, LONGEST_POLL_MS);
        mw_bell_wait(poller->receipt_bell, poller->stop->bell, MW_MINUTE);
    }
    *err = poller->refusal;
    return poller->receipt;
}

static enum mw_plugin_receipt take_waveform(void *context, const struct mw_plugin_waveform *given,
                                            struct mw_plugin_error *err)
{
    struct mw_poller *poller = context;
    if (given->point >= poller->input->point_count || given->count == 0 || given->count > MW_PLUGIN_WAVEFORM_MAX) {
        mw_plugin_error_set(err, 0, "the waveform is empty, too long, or of no known point");
        return MW_PLUGIN_REFUSED;
    }
    if (poller->stop->asked)
        return MW_PLUGIN_NOT_NOW;
    size_t bytes = given->count * sizeof(float) * (given->key_phase ? 2 : 1), jobs = poller->jobs;
    bool has_room = jobs == 0 || (jobs < MW_POLLER_MOST_JOBS && poller->job_bytes + bytes <= MOST_WAVEFORM_BYTES);
    struct message *message = has_room ? mw_ring_reserve(poller->ring, message_size(0)) : NULL;
    if (!message) {
        poller->overruns += !given->confirm;
        return MW_PLUGIN_NOT_NOW;
    }
    poller->receipt = NO_RECEIPT;
    poller->last_sample = mw_wall_clock_ms();
    message->job = make_job(poller, given, bytes);
    mw_ring_publish(poller->ring);
    mw_bell_ring(poller->main_bell);
    return given->confirm ? await_receipt(poller, err) : MW_PLUGIN_TAKEN;
}

void mw_poller_settle(struct mw_wave_job *job)
{
    struct mw_poller *poller = job->poller;
    poller->jobs--;
    poller->job_bytes -= job->bytes;
    if (job->confirm) {
        mw_plugin_error_set(&poller->refusal, 0, "%s", job->err.message);
        poller->receipt = job->receipt;
        mw_bell_ring(poller->receipt_bell);
    } else if (job->receipt == MW_PLUGIN_REFUSED) {
        mw_log(MW_LOG_WARNING, "%s: %s", job->origin, job->err.message);
    }
    mw_intake_release(&job->intake);
    free(job);
}

static void take_state(void *context, const char *trouble)
{
    struct mw_poller *poller = context;
    struct mw_poller_status *status = &poller->status;
    if (poller->stop->asked)
        return; /* a poll that was cut short says nothing of the device */
    pthread_mutex_lock(&poller->lock);
    if (status->reports == 0 || status->answers != !trouble) {
        status->reports = 0;
        status->answers = !trouble;
        status->since = mw_monotonic_ms();
    }
    status->reports++;
    mw_text_copy_plain(status->trouble, sizeof(status->trouble), trouble);
    pthread_mutex_unlock(&poller->lock);
}

static void take_log(void *context, enum mw_plugin_level level, const char *message)
{
    mw_log((enum mw_log_level)level, "%s: %s", ((struct mw_poller *)context)->thread.name, message);
}

/* With no room for the answer it does not ask: a device that hands out a queue then loses nothing. */
static void poll_once(struct mw_poller *poller)
{
    mw_thread_promise(&poller->thread, LONGEST_POLL_MS);
    if (!poller->input->event_driven && !mw_ring_reserve(poller->ring, poller->poll_bytes)) {
        poller->overruns++;
        return;
    }
    mw_input_poll(poller->input);
    poller->polls++;
}

static void run(void *context)
{
    struct mw_poller *poller = context;
    int64_t period = MW_MAX(poller->input->source->poll_ms, 1), turn = mw_monotonic_ms();
    while (!poller->stop->asked) {
        poll_once(poller);
        if (poller->input->event_driven)
            continue;
        int64_t now = mw_monotonic_ms(), missed = MW_MAX(now - turn - 1, 0) / period;
        poller->missed_polls += missed;
        for (turn += (missed + 1) * period; now < turn && !poller->stop->asked; now = mw_monotonic_ms()) {
            mw_thread_promise(&poller->thread, turn - now + MW_MINUTE);
            mw_bell_wait(-1, poller->stop->bell, turn - now);
        }
    }
    /* Here, so that the port is free for a reload's new poller even while this one awaits freeing. */
    mw_input_free(MW_TAKE(poller->input));
}

static void make_ring(struct mw_poller *poller)
{
    const struct mw_input *input = poller->input;
    poller->poll_bytes = message_size(input->tag_count);
    for (size_t i = 1; i < input->tag_count; i++)
        if (input->tags[i].unit != input->tags[i - 1].unit)
            poller->poll_bytes += 2 * message_size(0);
    size_t wanted = poller->poll_bytes * (size_t)(RING_SPAN_MS / MW_MAX(input->source->poll_ms, 1));
    if (input->event_driven && input->tag_count > 0)
        wanted = EVENT_DRIVEN_RING;
    poller->ring_bytes = MW_MAX(MW_CLAMP(wanted, RING_LEAST, RING_MOST), 4 * poller->poll_bytes);
    poller->ring = mw_ring_new(poller->ring_bytes);
}

struct mw_poller *mw_poller_new(const struct mw_station *station, size_t source, struct mw_stop *stop, int bell,
                                struct mw_error *err)
{
    struct mw_poller *poller = MW_NEW(struct mw_poller, 1);
    poller->thread = (struct mw_thread){ .run = run, .context = poller };
    snprintf(poller->thread.name, sizeof(poller->thread.name), "source %s", station->sources[source].name);
    poller->stop = stop;
    poller->main_bell = bell;
    poller->last_sample = MW_NO_TIME;
    poller->host = (struct mw_plugin_host){
        sizeof(poller->host), poller, stop->bell, take_samples, take_waveform, take_state, take_log,
    };
    poller->input = mw_input_open(station, source, &poller->host, err);
    if (!poller->input) {
        free(poller);
        return NULL;
    }
    pthread_mutex_init(&poller->lock, NULL);
    poller->receipt_bell = poller->input->point_count > 0 ? mw_bell_new() : -1;
    make_ring(poller);
    return poller;
}

void mw_poller_free(struct mw_poller *poller)
{
    if (!poller)
        return;
    size_t size;
    for (const struct message *message; (message = mw_ring_peek(poller->ring, &size)); mw_ring_release(poller->ring))
        if (message->job)
            mw_poller_settle(message->job);
    mw_input_free(poller->input);
    mw_ring_free(poller->ring);
    pthread_mutex_destroy(&poller->lock);
    if (poller->receipt_bell >= 0)
        close(poller->receipt_bell);
    free(poller);
}

struct mw_thread *mw_poller_thread(struct mw_poller *poller)
{
    return &poller->thread;
}

void mw_poller_introduce(const struct mw_poller *poller, struct mw_monitor *monitor)
{
    const struct mw_input *input = poller->input;
    for (size_t i = 0; input->event_driven && i < input->tag_count; i++)
        mw_monitor_hold_value(monitor, input->tags[i].unit, input->tags[i].index);
}

struct mw_wave_job *mw_poller_drain(struct mw_poller *poller, struct mw_monitor *monitor)
{
    struct mw_wave_job *job = NULL;
    const struct message *message;
    /* Bounded, so that a source that outruns the monitor cannot hold up the others. */
    for (size_t size, taken = 0; !job && taken < 2 * poller->ring_bytes; taken += size) {
        if (!(message = mw_ring_peek(poller->ring, &size)))
            break;
        job = message->job;
        if (!job)
            mw_monitor_feed(monitor, message->unit, message->time, message->samples,
                            (size - message_size(0)) / sizeof(struct mw_sample));
        mw_ring_release(poller->ring);
    }
    return job;
}

struct mw_poller_status mw_poller_status(struct mw_poller *poller)
{
    pthread_mutex_lock(&poller->lock);
    struct mw_poller_status status = poller->status;
    pthread_mutex_unlock(&poller->lock);
    status.polls = poller->polls;
    status.missed_polls = poller->missed_polls;
    status.overruns = poller->overruns;
    status.last_sample = poller->last_sample;
    return status;
}
