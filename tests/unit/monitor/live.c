#include "monitor/live.h"

#include "base/value.h"
#include "monitor/history.h"
#include "support/succeeds.h"
#include "support/suite.h"

#include <stdio.h>

static void open_all(struct live *live, const char *unit)
{
    if (unit) {
        mw_station_free(live->station);
        MW_AUTOFREE char *text = mw_format("station: test\nunits:\n  u1: %s\n", unit);
        SUCCEEDS(live->station = mw_station_parse(text, strlen(text), "test.yaml", &err));
    }
    SUCCEEDS(live->store = mw_store_open(mw_test_path("live.db"), MW_STORE_FEED, &err));
    SUCCEEDS(live->monitor = mw_monitor_new(live->station, live->store, MW_FEED_LIVE, live->now, &err));
}

struct live live_start(const char *unit)
{
    struct live live = { .now.wall = LIVE_START };
    open_all(&live, unit);
    return live;
}

void live_release(struct live *live)
{
    mw_monitor_free(live->monitor);
    mw_store_free(live->store);
    mw_station_free(live->station);
}

void live_restart(struct live *live, const char *unit)
{
    SUCCEEDS(mw_monitor_finish(live->monitor, &err));
    mw_monitor_free(live->monitor);
    mw_store_free(live->store);
    open_all(live, unit);
}

void live_wait(struct live *live, int64_t duration)
{
    for (; duration > 0; duration -= MW_SECOND) {
        mw_monitor_tick(live->monitor, live->now);
        live->now.wall += MW_SECOND;
        live->now.monotonic += MW_SECOND;
    }
}

void live_poll(struct live *live, int64_t duration, double first, double second)
{
    const struct mw_sample samples[] = { { 0, first }, { 1, second } };
    for (; duration > 0; duration -= MW_SECOND) {
        mw_monitor_feed(live->monitor, 0, live->now.wall, samples, MW_MIN(live->station->units[0].tag_count, 2));
        live_wait(live, MW_SECOND);
    }
}

static const char *keep_text(struct live *live, struct mw_bytes *text)
{
    snprintf(live->text, sizeof(live->text), "%s", text->size ? (const char *)text->data : "");
    return live->text;
}

const char *live_events(struct live *live, enum mw_alarm_kind kind)
{
    MW_SCOPED(mw_events) events = { 0 };
    MW_SCOPED(mw_bytes) text = { 0 };
    SUCCEEDS(mw_store_read_events(live->store, &(struct mw_event_filter){ 0 }, &events, &err));
    for (const struct mw_event *event = events.items; event && event < events.items + events.count; event++)
        if (event->id.kind == kind)
            mw_bytes_printf(&text, "%s%s %s@%ld", text.size ? "; " : "", mw_change_name(event->change),
                            mw_severity_name(event->state.severity), (long)((event->time - LIVE_START) / MW_SECOND));
    return keep_text(live, &text);
}

const char *live_records(struct live *live)
{
    MW_AUTO(mw_history) history = NULL;
    MW_SCOPED(mw_frame) frame = { .width = live->station->units[0].tag_count };
    MW_SCOPED(mw_bytes) text = { 0 };
    SUCCEEDS(history = mw_history_new(live->store, live->station->units, &err));
    SUCCEEDS(mw_history_read(history, MW_NO_TIME, MW_END_OF_TIME, SIZE_MAX, &frame, &err));
    for (size_t row = 0; row < frame.rows; row++) {
        double value = mw_frame_row(&frame, row)[0];
        mw_bytes_printf(&text, "%s%s", row ? " " : "", isnan(value) ? "-" : mw_value_text(value).text);
    }
    return keep_text(live, &text);
}
