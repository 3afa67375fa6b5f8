#include "modbus/sampler.h"

#include "base/timestamp.h"
#include "common/wait.h"

#include <math.h>

#define ATTEMPTS 3
#define TORN_POLLS_BEFORE_TROUBLE 20
#define LATEST_CLOCK_S 1e11
/* A scan this slow often spans a tick of a clock that counts seconds, and would do so again if repeated. */
#define SLOW_SCAN_MS 400

bool mw_modbus_sampler_init(struct mw_modbus_sampler *sampler, struct mw_modbus_session *session,
                            struct mw_plugin_error *err)
{
    sampler->time = MW_PLUGIN_NOW;
    sampler->heartbeat = NAN;
    return mw_modbus_scan_init(&sampler->scan, session, err);
}

void mw_modbus_sampler_release(struct mw_modbus_sampler *sampler)
{
    mw_modbus_scan_release(&sampler->scan);
}

MW_PRINTF(2) static enum mw_modbus_sampling withhold(struct mw_modbus_sampler *sampler, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    vsnprintf(sampler->trouble, sizeof(sampler->trouble), format, args);
    va_end(args);
    return MW_MODBUS_NOTHING_NEW;
}

static int64_t ms_since(int64_t then_us)
{
    return (mw_monotonic_us() - then_us) / 1000;
}

static bool heart_has_stopped(struct mw_modbus_sampler *sampler)
{
    const struct mw_modbus_device *device = &sampler->scan.session->device;
    if (!device->has_heartbeat)
        return false;
    double beat = sampler->scan.samples[sampler->scan.heartbeat_slot].value;
    if (!sampler->heartbeat_moved_us || (!isnan(beat) && beat != sampler->heartbeat)) {
        sampler->heartbeat = beat;
        sampler->heartbeat_moved_us = mw_monotonic_us();
    }
    if (ms_since(sampler->heartbeat_moved_us) <= device->heartbeat_within_ms)
        return false;
    withhold(sampler, "its heartbeat has not changed for over %s, so its values are stale",
             mw_duration_text(device->heartbeat_within_ms).text);
    return true;
}

static enum mw_modbus_sampling deliver(struct mw_modbus_sampler *sampler)
{
    const struct mw_modbus_session *session = sampler->scan.session;
    if (heart_has_stopped(sampler))
        return MW_MODBUS_NOTHING_NEW;
    if (!session->answered && sampler->scan.plan.blocks.count)
        return withhold(sampler, "it refuses every request: %s", sampler->scan.refusal);
    sampler->trouble[0] = '\0';
    if (session->source->tag_count)
        session->host->samples(session->host->context, sampler->time, sampler->scan.samples,
                               session->source->tag_count);
    return MW_MODBUS_FRESH;
}

static enum mw_modbus_sampling poll_without_clock(struct mw_modbus_sampler *sampler)
{
    if (mw_modbus_scan_begin(&sampler->scan) && mw_modbus_scan_finish(&sampler->scan))
        return deliver(sampler);
    /* What was read before the device fell silent is still true. */
    if (sampler->scan.session->answered)
        deliver(sampler);
    return MW_MODBUS_NOT_HEARD;
}

static enum mw_modbus_sampling note_standing_clock(struct mw_modbus_sampler *sampler)
{
    const struct mw_modbus_session *session = sampler->scan.session;
    int64_t patience_ms = MW_MAX(15 * MW_MINUTE, 3 * MW_MAX(sampler->clock_step_ms, session->source->poll_ms));
    if (session->device.has_heartbeat)
        patience_ms = session->device.heartbeat_within_ms;
    if (ms_since(sampler->clock_moved_us) > patience_ms)
        return withhold(sampler, "its clock stands at %s, so its values are stale", mw_time_text(sampler->time).text);
    return MW_MODBUS_NOTHING_NEW;
}

static enum mw_modbus_sampling deliver_at(struct mw_modbus_sampler *sampler, int64_t time)
{
    sampler->clock_step_ms = sampler->time == MW_PLUGIN_NOW ? 0 : MW_MIN(time - sampler->time, MW_DAY);
    sampler->clock_moved_us = mw_monotonic_us();
    sampler->time = time;
    sampler->torn_polls = 0;
    return deliver(sampler);
}

/* A clock that merely kept time during the scan is no sign that the device swapped its values. */
static bool kept_time(double moved_s, int64_t scan_ms)
{
    return moved_s >= 0 && 1000 * moved_s <= (double)(scan_ms + (scan_ms >= SLOW_SCAN_MS ? MW_SECOND : 20));
}

static enum mw_modbus_sampling poll_with_clock(struct mw_modbus_sampler *sampler)
{
    struct mw_modbus_scan *scan = &sampler->scan;
    struct mw_modbus_session *session = scan->session;
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
        int64_t started_us = mw_monotonic_us();
        if (!mw_modbus_scan_begin(scan))
            return MW_MODBUS_NOT_HEARD;
        double clock = scan->samples[scan->clock_slot].value, after = clock;
        if (!session->answered)
            return withhold(sampler, "its clock cannot be read: %s", scan->refusal);
        if (!(clock > 0 && clock < LATEST_CLOCK_S))
            return withhold(sampler, "its clock does not hold a Unix time; try `millwatch probe`");
        int64_t time = llround(1000 * clock);
        if (time == sampler->time)
            return note_standing_clock(sampler);

        unsigned asked = session->asked;
        if (!mw_modbus_scan_finish(scan))
            return MW_MODBUS_NOT_HEARD;
        if (session->asked > asked && session->device.recheck_clock)
            mw_modbus_session_read_value(session, &session->device.clock, &after);
        if (!mw_modbus_heard(&session->reply))
            return MW_MODBUS_NOT_HEARD;
        if (kept_time(after - clock, ms_since(started_us)))
            return deliver_at(sampler, time);
    }
    if (++sampler->torn_polls < TORN_POLLS_BEFORE_TROUBLE)
        return MW_MODBUS_NOTHING_NEW;
    return withhold(sampler, "its clock jumps during every poll, which would mix values of different times; to accept "
                             "that, give the clock recheck: false");
}

enum mw_modbus_sampling mw_modbus_sampler_poll(struct mw_modbus_sampler *sampler)
{
    return sampler->scan.session->device.has_clock ? poll_with_clock(sampler) : poll_without_clock(sampler);
}
