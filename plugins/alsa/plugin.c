/* The ALSA source: accelerometers on a sound-card digitiser. The card is open only while it records. */

#include "alsa/card.h"
#include "base/memory.h"
#include "base/timestamp.h"
#include "base/waveform.h"
#include "common/report.h"
#include "common/settings.h"
#include "common/wait.h"

#include <math.h>

#define INPUTS_MAX 64
#define RETRY_MS (5 * MW_SECOND)
#define STALL_MAX_MS (5 * MW_SECOND)

struct schedule {
    size_t count; /* of samples in its waveforms */
    int64_t due_us;
    bool recording;
    struct mw_throttle complaints;
};

struct alsa_source {
    const struct mw_plugin_source *source;
    const struct mw_plugin_host *host;
    struct mw_card_options options;
    int64_t warm_up_ms, retry_at_us;
    struct schedule *points;

    /* While recording, which spans many polls. */
    struct mw_card *card;
    float *inputs[INPUTS_MAX];
    size_t to_skip, recorded, wanted;
    int64_t time, started_us, progress_us;
};

static void stop_recording(struct alsa_source *self)
{
    mw_card_close(MW_TAKE(self->card));
    for (size_t i = 0; i < INPUTS_MAX; i++)
        free(MW_TAKE(self->inputs[i]));
}

/* Marks the points that are due, and gives the most samples that one of them needs. */
static size_t choose_points(struct alsa_source *self)
{
    size_t wanted = 0;
    int64_t now_us = mw_monotonic_us();
    for (size_t i = 0; i < self->source->point_count; i++) {
        struct schedule *point = &self->points[i];
        point->recording = now_us >= MW_MAX(point->due_us, self->retry_at_us);
        wanted = MW_MAX(wanted, point->recording ? point->count : 0);
    }
    return wanted;
}

static void make_room(struct alsa_source *self, unsigned input)
{
    if (input && !self->inputs[input - 1])
        self->inputs[input - 1] = MW_NEW(float, self->wanted);
}

static bool start_recording(struct alsa_source *self, struct mw_plugin_error *err)
{
    self->card = mw_card_open(&self->options, err);
    if (!self->card)
        return false;
    for (size_t i = 0; i < self->source->point_count; i++) {
        if (self->points[i].recording) {
            make_room(self, self->source->points[i]->signal_input);
            make_room(self, self->source->points[i]->key_phase_input);
        }
    }
    self->to_skip = (size_t)(self->warm_up_ms * self->options.rate_hz / MW_SECOND);
    self->recorded = 0;
    self->time = mw_wall_clock_ms();
    self->started_us = self->progress_us = mw_monotonic_us();
    return true;
}

static void hand_over(struct alsa_source *self, uint32_t number)
{
    const struct mw_plugin_channel *channel = self->source->points[number];
    struct schedule *point = &self->points[number];
    struct mw_plugin_waveform waveform = {
        .size = sizeof(waveform),
        .point = number,
        .time = self->time + self->warm_up_ms,
        .rate_hz = self->options.rate_hz,
        .count = point->count,
        .samples = self->inputs[channel->signal_input - 1],
        .key_phase = channel->key_phase_input ? self->inputs[channel->key_phase_input - 1] : NULL,
        .confirm = true, /* so that many points at once wait their turn instead of overrunning the host */
    };
    struct mw_plugin_error why;
    if (self->host->waveform(self->host->context, &waveform, &why) == MW_PLUGIN_REFUSED &&
        mw_throttle_allows(&point->complaints))
        mw_host_log(self->host, MW_PLUGIN_WARNING, "dropped a waveform of %s.%s: %s", channel->unit, channel->name,
                    why.message);
}

static void finish_recording(struct alsa_source *self)
{
    mw_card_close(MW_TAKE(self->card));
    self->host->state(self->host->context, NULL);
    for (uint32_t i = 0; i < self->source->point_count; i++) {
        if (self->points[i].recording) {
            self->points[i].due_us = self->started_us + 1000 * self->source->points[i]->every_ms;
            hand_over(self, i);
        }
    }
    stop_recording(self);
}

static bool go_on_recording(struct alsa_source *self, struct mw_plugin_error *err)
{
    static float *const nowhere[INPUTS_MAX];
    bool skipping = self->to_skip > 0;
    long count = skipping ? mw_card_read(self->card, self->to_skip, nowhere, 0, err)
                          : mw_card_read(self->card, self->wanted - self->recorded, self->inputs, self->recorded, err);
    if (count <= 0)
        return count == 0 && (mw_monotonic_us() - self->progress_us < 1000 * STALL_MAX_MS ||
                              mw_plugin_fail(err, 0, "it gives no samples"));
    self->progress_us = mw_monotonic_us();
    if (skipping)
        self->to_skip -= (size_t)count;
    else if ((self->recorded += (size_t)count) == self->wanted)
        finish_recording(self);
    return true;
}

static void poll_source(void *instance)
{
    struct alsa_source *self = instance;
    if (!self->card && !(self->wanted = choose_points(self))) {
        mw_sleep_until(self->host->stop_fd, mw_deadline_in(250));
        return;
    }
    struct mw_plugin_error err;
    if (self->card ? go_on_recording(self, &err) : start_recording(self, &err))
        return;
    stop_recording(self);
    self->retry_at_us = mw_deadline_in(RETRY_MS);
    mw_host_trouble(self->host, "the sound device %s: %s", self->options.device, err.message);
}

static void close_source(void *instance)
{
    struct alsa_source *self = instance;
    stop_recording(self);
    free(self->points);
    free(self);
}

static bool parse_point(struct alsa_source *self, size_t number, struct mw_plugin_error *err)
{
    const struct mw_plugin_channel *channel = self->source->points[number];
    int64_t length_ms = 4 * MW_SECOND;
    if (!mw_setting_duration(channel->settings, "length", 10, 10 * MW_MINUTE, &length_ms, err))
        return false;
    if (!isnan(channel->rate_hz) && channel->rate_hz != self->options.rate_hz)
        return mw_plugin_fail(err, channel->line, "a card has one rate, here %d Hz: set rate on the source",
                              self->options.rate_hz);
    self->points[number].count = (size_t)(length_ms * self->options.rate_hz / MW_SECOND);
    if (self->points[number].count < MW_WAVEFORM_MIN_SAMPLES)
        return mw_plugin_fail(err, channel->line, "length × rate must give at least %d samples",
                              MW_WAVEFORM_MIN_SAMPLES);
    if (self->points[number].count > MW_PLUGIN_WAVEFORM_MAX)
        return mw_plugin_fail(err, channel->line, "length × rate is over the limit of %zu samples",
                              MW_PLUGIN_WAVEFORM_MAX);
    unsigned highest = MW_MAX(channel->signal_input, channel->key_phase_input);
    if (highest > INPUTS_MAX)
        return mw_plugin_fail(err, channel->line, "a card has at most %d inputs", INPUTS_MAX);
    self->options.inputs = MW_MAX(self->options.inputs, (int)highest);
    return true;
}

static void *open_source(const struct mw_plugin_source *source, const struct mw_plugin_host *host,
                         struct mw_plugin_error *err)
{
    struct alsa_source *self = MW_NEW(struct alsa_source, 1);
    *self = (struct alsa_source){ source, host, { "default", 48000, 1 }, .warm_up_ms = MW_SECOND };
    self->points = MW_NEW(struct schedule, source->point_count);
    const struct mw_setting *settings = source->settings;
    bool valid = mw_setting_text(settings, "device", &self->options.device, err) &&
                 mw_setting_int(settings, "rate", 1000, 768000, &self->options.rate_hz, err) &&
                 mw_setting_int(settings, "channels", 1, INPUTS_MAX, &self->options.inputs, err) &&
                 mw_setting_choice(settings, "format", mw_card_format_names, &self->options.format, err) &&
                 mw_setting_duration(settings, "warm_up", 0, MW_MINUTE, &self->warm_up_ms, err);
    for (size_t i = 0; valid && i < source->point_count; i++)
        valid = parse_point(self, i, err);
    if (valid)
        return self;
    close_source(self);
    return NULL;
}

static const char *const source_keys[] = { "device", "rate", "channels", "format", "warm_up", NULL };
static const char *const point_keys[] = { "length", NULL };

const struct mw_plugin millwatch_plugin = {
    .abi = MW_PLUGIN_ABI,
    .flags = MW_PLUGIN_EVENT_DRIVEN,
    .size = sizeof(struct mw_plugin),
    .source_keys = source_keys,
    .point_keys = point_keys,
    .open = open_source,
    .poll = poll_source,
    .close = close_source,
};
