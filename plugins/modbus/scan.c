#include "modbus/scan.h"

#include "base/timestamp.h"
#include "common/wait.h"

#include <math.h>

#define SILENCES_BEFORE_REST 3
#define REST_POLLS 30
#define LOG_LINES_AN_HOUR 20

bool mw_modbus_scan_init(struct mw_modbus_scan *scan, struct mw_modbus_session *session, struct mw_plugin_error *err)
{
    const struct mw_plugin_source *source = session->source;
    const struct mw_modbus_device *device = &session->device;
    scan->session = session;
    scan->clock_slot = (uint32_t)source->tag_count;
    scan->heartbeat_slot = scan->clock_slot + 1;
    scan->samples = MW_NEW(struct mw_plugin_sample, scan->heartbeat_slot + 1);
    for (uint32_t i = 0; i < source->tag_count; i++) {
        struct mw_modbus_item item = { .slot = i };
        if (!mw_modbus_tag_parse(device, source->tags[i]->settings, source->tags[i]->line, &item.value, err))
            return false;
        MW_PUSH(scan->plan.items, item);
    }
    if (device->has_clock)
        MW_PUSH(scan->plan.items, (struct mw_modbus_item){ device->clock, scan->clock_slot });
    if (device->has_heartbeat)
        MW_PUSH(scan->plan.items, (struct mw_modbus_item){ device->heartbeat, scan->heartbeat_slot });
    mw_modbus_plan_merge(&scan->plan, device);
    return true;
}

void mw_modbus_scan_release(struct mw_modbus_scan *scan)
{
    mw_modbus_plan_release(&scan->plan);
    free(scan->samples);
}

/* A device that is starting up may refuse a thousand tags at once. */
static bool may_log(struct mw_modbus_scan *scan)
{
    if (mw_throttle_allows(&scan->log_hour))
        scan->lines_this_hour = 0;
    if (scan->lines_this_hour++ == LOG_LINES_AN_HOUR)
        mw_host_log(scan->session->host, MW_PLUGIN_WARNING, "more tags are affected; `millwatch probe` lists them");
    return scan->lines_this_hour <= LOG_LINES_AN_HOUR;
}

static void log_block(struct mw_modbus_scan *scan, const struct mw_modbus_block *block, enum mw_plugin_level level,
                      const char *what, const char *cause)
{
    if (!may_log(scan))
        return;
    const struct mw_modbus_item *item = &scan->plan.items.items[block->first];
    char name[200], others[48] = "";
    if (item->slot < scan->clock_slot) {
        const struct mw_plugin_channel *tag = scan->session->source->tags[item->slot];
        snprintf(name, sizeof(name), "%s.%s", tag->unit, tag->name);
    } else {
        snprintf(name, sizeof(name), "the %s", item->slot == scan->clock_slot ? "clock" : "heartbeat");
    }
    if (block->item_count > 1)
        snprintf(others, sizeof(others), " and %zu more", block->item_count - 1);
    mw_host_log(scan->session->host, level, "%s%s, at %s %u, %s%s", name, others,
                mw_modbus_table_name(item->value.table), block->address, what, cause);
}

static void take_values(struct mw_modbus_scan *scan, struct mw_modbus_block *block)
{
    struct mw_modbus_item *items = scan->plan.items.items + block->first;
    if (items->complained)
        log_block(scan, block, MW_PLUGIN_INFO, "can be read again", "");
    for (size_t i = 0; i < block->item_count; i++) {
        const uint16_t *words = scan->session->reply.words + (items[i].value.address - block->address);
        scan->samples[items[i].slot].value = mw_modbus_decode(&items[i].value, words);
        items[i].complained = false;
    }
    /* What the split was for has passed. */
    if (block->resting_until_us && scan->merge_at_us)
        scan->merge_at_us = 1;
    block->resting_until_us = 0;
    block->silences = 0;
}

static void rest(struct mw_modbus_scan *scan, struct mw_modbus_block *block, int64_t least_ms)
{
    struct mw_modbus_item *first = &scan->plan.items.items[block->first];
    if (!first->complained)
        log_block(scan, block, MW_PLUGIN_WARNING, "cannot be read: ", scan->session->reply.cause);
    first->complained = true;
    int64_t rest_ms = MW_MIN(REST_POLLS * scan->session->source->poll_ms, MW_MINUTE);
    block->resting_until_us = mw_deadline_in(MW_MAX(rest_ms, least_ms));
}

static bool ask(struct mw_modbus_scan *scan, const struct mw_modbus_block *block)
{
    enum mw_modbus_table table = scan->plan.items.items[block->first].value.table;
    return mw_modbus_session_read(scan->session, table, block->address, block->count);
}

enum step {
    DONE,
    SPLIT, /* the block at this index is now its first half, and still to be read */
    NOT_HEARD,
};

static enum step handle_refusal(struct mw_modbus_scan *scan, size_t index)
{
    int code = scan->session->reply.exception;
    memcpy(scan->refusal, scan->session->reply.cause, sizeof(scan->refusal));
    if (code == MODBUS_EXCEPTION_SLAVE_OR_SERVER_BUSY || code == MODBUS_EXCEPTION_ACKNOWLEDGE)
        return DONE;
    bool blames_address = code == MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS || code == MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;
    if (blames_address && mw_modbus_plan_split(&scan->plan, index)) {
        scan->merge_at_us = mw_deadline_in(MW_HOUR);
        return SPLIT;
    }
    /* A failure of the device's own may be over by the next poll. */
    struct mw_modbus_block *block = &scan->plan.blocks.items[index];
    rest(scan, block, 0);
    if (!blames_address && code != MODBUS_EXCEPTION_ILLEGAL_FUNCTION)
        block->resting_until_us = 0;
    return DONE;
}

static enum step read_block(struct mw_modbus_scan *scan, size_t index)
{
    struct mw_modbus_session *session = scan->session;
    struct mw_modbus_block *block = &scan->plan.blocks.items[index];
    if (block->resting_until_us && mw_monotonic_us() < block->resting_until_us)
        return DONE;
    if (ask(scan, block)) {
        take_values(scan, block);
        return DONE;
    }
    if (session->reply.outcome == MW_MODBUS_REFUSED)
        return handle_refusal(scan, index);
    /* Some devices meet a bad address with silence. */
    if (session->reply.outcome == MW_MODBUS_UNANSWERED && session->heard && ++block->silences >= SILENCES_BEFORE_REST)
        rest(scan, block, 20 * session->device.timeout_ms);
    return NOT_HEARD;
}

bool mw_modbus_scan_begin(struct mw_modbus_scan *scan)
{
    for (uint32_t slot = 0; slot <= scan->heartbeat_slot; slot++)
        scan->samples[slot] = (struct mw_plugin_sample){ slot, NAN };
    if (scan->merge_at_us && mw_monotonic_us() >= scan->merge_at_us) {
        scan->merge_at_us = 0;
        mw_modbus_plan_merge(&scan->plan, &scan->session->device);
    }

    enum step step = scan->session->device.has_clock ? SPLIT : DONE;
    while (step == SPLIT)
        step = read_block(scan, mw_modbus_plan_find(&scan->plan, scan->clock_slot));
    return step == DONE;
}

bool mw_modbus_scan_finish(struct mw_modbus_scan *scan)
{
    size_t begun_with = SIZE_MAX;
    if (scan->session->device.has_clock)
        begun_with = scan->plan.blocks.items[mw_modbus_plan_find(&scan->plan, scan->clock_slot)].first;
    for (size_t index = 0; index < scan->plan.blocks.count;) {
        enum step step = scan->plan.blocks.items[index].first == begun_with ? DONE : read_block(scan, index);
        if (step == NOT_HEARD)
            return false;
        index += step == DONE;
    }
    return true;
}

bool mw_modbus_scan_knock(struct mw_modbus_scan *scan, unsigned attempt)
{
    ask(scan, &scan->plan.blocks.items[attempt % scan->plan.blocks.count]);
    return mw_modbus_heard(&scan->session->reply);
}
