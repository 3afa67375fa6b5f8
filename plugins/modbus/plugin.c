/* The Modbus source: TCP, RTU on a serial line, and RTU over TCP. */

#include "base/timestamp.h"
#include "common/wait.h"
#include "modbus/capture.h"
#include "modbus/probe.h"
#include "modbus/sampler.h"

#define BACK_OFF_FROM_MS 125
#define BACK_OFF_MAX_MS (5 * MW_SECOND)

struct modbus_source {
    struct mw_modbus_session session;
    struct mw_modbus_sampler sampler;
    struct mw_modbus_capture *captures;
    unsigned failures; /* polls in a row in which nothing was heard */
    int64_t retry_at_us;
};

static void close_source(void *instance)
{
    struct modbus_source *self = instance;
    for (size_t i = 0; i < self->session.source->point_count; i++)
        mw_modbus_capture_release(&self->captures[i]);
    free(self->captures);
    mw_modbus_sampler_release(&self->sampler);
    mw_modbus_session_release(&self->session);
    free(self);
}

static void *open_source(const struct mw_plugin_source *source, const struct mw_plugin_host *host,
                         struct mw_plugin_error *err)
{
    struct modbus_source *self = MW_NEW(struct modbus_source, 1);
    self->captures = MW_NEW(struct mw_modbus_capture, source->point_count);
    bool valid = mw_modbus_session_init(&self->session, source, host, err) &&
                 mw_modbus_sampler_init(&self->sampler, &self->session, err);
    for (uint32_t i = 0; valid && i < source->point_count; i++)
        valid = mw_modbus_capture_init(&self->captures[i], &self->session, i, err);
    if (valid)
        return self;
    close_source(self);
    return NULL;
}

/* False if the device was not heard. */
static bool read_device(struct modbus_source *self)
{
    const struct mw_plugin_source *source = self->session.source;
    int64_t deadline_us = mw_deadline_in(MW_MIN(source->poll_ms / 2, 2 * MW_SECOND));
    /* If it is only the first block that meets silence, another will show that the device is there. */
    if (self->failures >= 2 && !self->session.device.has_clock && self->sampler.scan.plan.blocks.count > 1 &&
        !mw_modbus_scan_knock(&self->sampler.scan, self->failures))
        return false;

    enum mw_modbus_sampling sampling = mw_modbus_sampler_poll(&self->sampler);
    bool heard = sampling != MW_MODBUS_NOT_HEARD;
    for (size_t i = 0; heard && i < source->point_count; i++)
        heard = (sampling != MW_MODBUS_FRESH || mw_modbus_capture_look(&self->captures[i], self->sampler.time)) &&
                mw_modbus_capture_continue(&self->captures[i], deadline_us);
    return heard;
}

/* Waiting for a silent unit holds up the others on its link, so there it soon gets only a twentieth of the time. */
static int64_t back_off_ms(const struct modbus_source *self)
{
    const struct mw_modbus_session *session = &self->session;
    int64_t doubled = INT64_C(1) << MW_MIN(self->failures - 1, 16);
    if (session->reply.outcome == MW_MODBUS_UNANSWERED && !session->reply.exception &&
        mw_modbus_link_is_shared(session->link)) {
        int64_t cost_ms = session->device.timeout_ms * (session->device.endpoint.rtu ? 2 : 1);
        return MW_MIN(cost_ms * MW_MIN(doubled * doubled, 20), MW_MINUTE);
    }
    return self->failures == 1 ? 0 : MW_MIN(BACK_OFF_FROM_MS * doubled, BACK_OFF_MAX_MS);
}

static void poll_source(void *instance)
{
    struct modbus_source *self = instance;
    struct mw_modbus_session *session = &self->session;
    if (self->failures && mw_monotonic_us() < self->retry_at_us)
        return;

    session->asked = session->heard = session->answered = 0;
    bool complete = read_device(self);
    for (size_t i = 0; !session->heard && !complete && i < session->source->point_count; i++)
        mw_modbus_capture_interrupt(&self->captures[i]);
    if (session->device.close_after_poll && session->link)
        mw_modbus_link_disconnect(session->link);
    if (!complete && session->reply.outcome == MW_MODBUS_STOPPED)
        return;

    if (complete || session->heard) {
        self->failures = 0;
    } else {
        self->failures++;
        self->retry_at_us = mw_deadline_in(back_off_ms(self));
    }
    const char *trouble = complete ? self->sampler.trouble : session->reply.cause;
    if (trouble[0])
        mw_host_trouble(session->host, "%s: %s", session->label, trouble);
    else
        session->host->state(session->host->context, NULL);
}

static bool probe_source(void *instance, struct mw_plugin_error *err)
{
    return mw_modbus_probe(&((struct modbus_source *)instance)->sampler.scan, err);
}

const struct mw_plugin millwatch_plugin = {
    .abi = MW_PLUGIN_ABI,
    .size = sizeof(struct mw_plugin),
    .source_keys = mw_modbus_source_keys,
    .tag_keys = mw_modbus_tag_keys,
    .point_keys = mw_modbus_point_keys,
    .open = open_source,
    .poll = poll_source,
    .close = close_source,
    .probe = probe_source,
};
