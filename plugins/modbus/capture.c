#include "modbus/capture.h"

#include "base/memory.h"
#include "base/timestamp.h"
#include "common/wait.h"

#include <math.h>

/* A capture is dated when it is first seen, so one that appeared during a longer blind spell has no date. */
#define LONGEST_BLIND_MS MW_MINUTE

bool mw_modbus_capture_init(struct mw_modbus_capture *capture, struct mw_modbus_session *session, uint32_t point,
                            struct mw_plugin_error *err)
{
    const struct mw_plugin_channel *channel = session->source->points[point];
    *capture = (struct mw_modbus_capture){ .session = session, .point = point, .sequence = NAN };
    if (!mw_modbus_point_parse(&session->device, channel->settings, channel->line, &capture->map, err))
        return false;
    if (isnan(channel->rate_hz))
        return mw_plugin_fail(err, channel->line, "rate, in samples a second, is missing: registers do not carry it");
    return true;
}

void mw_modbus_capture_release(struct mw_modbus_capture *capture)
{
    free(MW_TAKE(capture->samples));
}

static const struct mw_plugin_channel *channel_of(const struct mw_modbus_capture *capture)
{
    return capture->session->source->points[capture->point];
}

static size_t total_samples(const struct mw_modbus_capture *capture)
{
    return (size_t)capture->map.samples * (capture->map.has_key_phase ? 2 : 1);
}

static void complain(struct mw_modbus_capture *capture, const char *cause)
{
    if (mw_throttle_allows(&capture->complaints))
        mw_host_log(capture->session->host, MW_PLUGIN_WARNING, "dropped a waveform of %s.%s: %s",
                    channel_of(capture)->unit, channel_of(capture)->name, cause);
}

void mw_modbus_capture_interrupt(struct mw_modbus_capture *capture)
{
    if (!capture->blind_since_us)
        capture->blind_since_us = mw_monotonic_us();
    mw_modbus_capture_release(capture);
}

/* Leaves the waveform due, so that the next poll starts over. */
static bool abandon(struct mw_modbus_capture *capture, const char *cause)
{
    bool heard = mw_modbus_heard(&capture->session->reply);
    if (heard)
        complain(capture, cause);
    mw_modbus_capture_interrupt(capture);
    return heard;
}

static void note_sequence(struct mw_modbus_capture *capture, double sequence, int64_t time)
{
    int64_t blind_ms = capture->blind_since_us ? (mw_monotonic_us() - capture->blind_since_us) / 1000 : 0;
    bool has_watched =
        !isnan(capture->sequence) && blind_ms <= MW_MAX(LONGEST_BLIND_MS, 2 * capture->session->source->poll_ms);
    capture->blind_since_us = 0;
    capture->is_wanted &= has_watched;
    if (sequence == capture->sequence || (sequence == 0 && has_watched))
        return;
    capture->sequence = sequence;
    capture->time = time;
    capture->is_wanted = has_watched;
    if (!has_watched && sequence != 0)
        mw_host_log(capture->session->host, MW_PLUGIN_INFO,
                    "the waveform of %s.%s in the device is of unknown age; waiting for its sequence to change",
                    channel_of(capture)->unit, channel_of(capture)->name);
}

bool mw_modbus_capture_look(struct mw_modbus_capture *capture, int64_t time)
{
    if (capture->samples || mw_monotonic_us() < capture->due_us)
        return true;
    if (time == MW_PLUGIN_NOW)
        time = mw_wall_clock_ms();
    if (capture->map.has_sequence) {
        double sequence;
        if (!mw_modbus_session_read_value(capture->session, &capture->map.sequence, &sequence))
            return abandon(capture, capture->session->reply.cause);
        if (isnan(sequence)) {
            mw_modbus_capture_interrupt(capture);
            return true;
        }
        note_sequence(capture, sequence, time);
        if (sequence == 0 || !capture->is_wanted)
            return true;
    } else {
        capture->time = time;
    }
    capture->samples = MW_NEW(float, total_samples(capture));
    capture->fetched = 0;
    return true;
}

/* Reads as many samples from `from` on as one request holds; 0 on failure. */
static size_t read_part(struct mw_modbus_capture *capture, size_t from, float *samples)
{
    struct mw_modbus_session *session = capture->session;
    const struct mw_modbus_value *first = from < capture->map.samples ? &capture->map.first : &capture->map.key_phase;
    unsigned width = mw_modbus_width(first->type), skipped = (unsigned)(from % capture->map.samples);
    unsigned count = MW_MIN(session->device.max_registers / width, capture->map.samples - skipped);
    if (!mw_modbus_session_read(session, first->table, first->address + skipped * width, count * width))
        return 0;
    for (unsigned i = 0; i < count; i++)
        samples[i] = (float)mw_modbus_decode(first, session->reply.words + i * width);
    return count;
}

/* Without a sequence number, only a second reading of the whole block shows that it stood still: a device may be
 * writing anywhere in it. */
static size_t samples_to_read(const struct mw_modbus_capture *capture)
{
    return total_samples(capture) * (capture->map.has_sequence ? 1 : 2);
}

/* Gives NULL, or why the fetch is void. */
static const char *read_on(struct mw_modbus_capture *capture)
{
    static const char replaced[] = "the device replaced it while it was being read";
    struct mw_modbus_session *session = capture->session;
    float part[MODBUS_MAX_READ_REGISTERS];
    size_t at = capture->fetched % total_samples(capture), count = read_part(capture, at, part);
    if (!count)
        return session->reply.cause;
    if (capture->fetched < total_samples(capture))
        memcpy(capture->samples + at, part, count * sizeof(float));
    else if (memcmp((const void *)part, (const void *)(capture->samples + at), count * sizeof(float)) != 0)
        return replaced;
    capture->fetched += count;
    if (!capture->map.has_sequence || capture->fetched < total_samples(capture))
        return NULL;

    double sequence;
    if (!mw_modbus_session_read_value(session, &capture->map.sequence, &sequence))
        return session->reply.cause;
    if (sequence == capture->sequence)
        return NULL;
    capture->is_wanted = false;
    return replaced;
}

/* FNV-1a. */
static uint64_t fingerprint(const float *samples, size_t count)
{
    uint64_t hash = UINT64_C(0xcbf29ce484222325);
    for (size_t i = 0; i < count * sizeof(float); i++)
        hash = (hash ^ ((const uint8_t *)samples)[i]) * UINT64_C(0x100000001b3);
    return hash;
}

static void hand_over(struct mw_modbus_capture *capture)
{
    const struct mw_plugin_host *host = capture->session->host;
    struct mw_plugin_waveform waveform = {
        .size = sizeof(waveform),
        .point = capture->point,
        .time = capture->time,
        .rate_hz = channel_of(capture)->rate_hz,
        .count = capture->map.samples,
        .samples = capture->samples,
        .key_phase = capture->map.has_key_phase ? capture->samples + capture->map.samples : NULL,
    };
    struct mw_plugin_error err;
    uint64_t previous = capture->fingerprint;
    capture->fingerprint = fingerprint(capture->samples, total_samples(capture));
    if (!capture->map.has_sequence && capture->fingerprint == previous)
        complain(capture, "it is the same as the one before");
    else if (host->waveform(host->context, &waveform, &err) == MW_PLUGIN_REFUSED)
        complain(capture, err.message);

    if (!capture->map.has_sequence)
        capture->due_us = mw_deadline_in(channel_of(capture)->every_ms);
    capture->is_wanted = false;
    mw_modbus_capture_release(capture);
}

bool mw_modbus_capture_continue(struct mw_modbus_capture *capture, int64_t deadline_us)
{
    if (!capture->samples)
        return true;
    do {
        const char *cause = read_on(capture);
        if (cause)
            return abandon(capture, cause);
    } while (capture->fetched < samples_to_read(capture) && mw_monotonic_us() < deadline_us);

    if (capture->fetched == samples_to_read(capture))
        hand_over(capture);
    return true;
}
