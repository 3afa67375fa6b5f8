/* /api/v1: each list is {"items": [...], "next": the path of the next page, or null}. */

#include "base/text.h"
#include "view/command.h"
#include "view/status.h"
#include "web/routes.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>
#include <time.h>

enum {
    DEFAULT_LIMIT = 100,
    MAX_LIMIT = 1000,
    /* A page ends early at this size, which bounds memory and time for units with many channels. */
    MAX_PAGE_BYTES = 1 << 19,
    /* A status is small but takes work, so its pages also end by the time spent. */
    MAX_STATUS_MS = 120,
    RUNS_AT_ONCE = 32,
};

struct page {
    struct mw_request *request;
    int64_t limit, count;
    int64_t cursor; /* as given, then of the last item; 0 at the start */
    bool newest_first, has_more;
    int64_t from, until;
    const char *unit; /* NULL for all */
    size_t first_unit, end_unit;
};

static bool choose_unit(struct page *page, bool station_too, struct mw_error *err)
{
    const struct mw_station *station = page->request->station;
    page->unit = mw_request_text(page->request, "unit");
    page->end_unit = station->unit_count;
    if (!page->unit || (station_too && strcmp(page->unit, MW_STATION_UNIT) == 0))
        return true;
    const struct mw_unit *unit = mw_request_unit(page->request, err);
    page->first_unit = unit ? (size_t)(unit - station->units) : 0;
    page->end_unit = page->first_unit + 1;
    return unit != NULL;
}

static bool begin_page(struct page *page, struct mw_request *request, bool station_too, struct mw_error *err)
{
    const char *order = mw_request_text(request, "order");
    *page = (struct page){ request, DEFAULT_LIMIT, .newest_first = order && strcmp(order, "newest") == 0 };
    if (order && !page->newest_first && strcmp(order, "oldest") != 0)
        return mw_fail(err, MW_ERR_USAGE, "order: expected \"oldest\" or \"newest\"");
    mw_bytes_printf(request->answer, "{\"items\":[");
    return mw_request_integer(request, "limit", 1, MAX_LIMIT, &page->limit, err) &&
           mw_request_integer(request, "cursor", 0, INT64_C(1) << 60, &page->cursor, err) &&
           mw_request_time(request, "from", &page->from, err) && mw_request_time(request, "until", &page->until, err) &&
           choose_unit(page, station_too, err);
}

/* Call with an item in hand: if it does not fit, there is a next page. */
static bool has_room(struct page *page)
{
    page->has_more = page->count == page->limit || page->request->answer->size > MAX_PAGE_BYTES;
    return !page->has_more;
}

static bool add_item(struct page *page, json_t *item, int64_t cursor)
{
    mw_request_next_item(page->request);
    page->count++;
    page->cursor = cursor;
    return mw_request_put(page->request, item);
}

static void put_escaped(struct mw_bytes *out, const char *text)
{
    for (const unsigned char *at = (const unsigned char *)text; *at; at++)
        mw_bytes_printf(out, isalnum(*at) || strchr("-_.:", *at) ? "%c" : "%%%02X", *at);
}

static bool end_page(const struct page *page)
{
    const struct mw_request *request = page->request;
    if (!page->has_more) {
        mw_bytes_printf(request->answer, "],\"next\":null}");
        return true;
    }
    mw_bytes_printf(request->answer, "],\"next\":\"%s?cursor=%" PRId64, request->path, page->cursor);
    for (size_t i = 0; i < request->parameter_count; i++)
        if (strcmp(request->parameters[i].name, "cursor") != 0) {
            mw_bytes_printf(request->answer, "&%s=", request->parameters[i].name);
            put_escaped(request->answer, request->parameters[i].value);
        }
    mw_bytes_printf(request->answer, "\"}");
    return true;
}

static int64_t cpu_ms(void)
{
    struct timespec used;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
    return used.tv_sec * MW_SECOND + used.tv_nsec / 1000000;
}

bool mw_answer_status(struct mw_request *request, struct mw_error *err)
{
    struct page page;
    if (!begin_page(&page, request, false, err))
        return false;
    int64_t start = cpu_ms();
    for (size_t i = MW_MAX(page.first_unit, (size_t)page.cursor); i < page.end_unit && has_room(&page); i++) {
        json_t *status = mw_view_status(request->store, request->station, &request->station->units[i], err);
        if (!add_item(&page, status, (int64_t)i + 1))
            return false;
        if (cpu_ms() - start > MAX_STATUS_MS)
            page.limit = page.count;
    }
    return end_page(&page);
}

/* The cursor of a run is its unit's index times this, plus its number. */
#define RUN_CURSOR_STEP INT64_C(1000000000)

static bool add_runs(struct page *page, size_t index, int64_t beyond, struct mw_error *err)
{
    const struct mw_request *request = page->request;
    struct mw_run_filter filter = {
        .unit = request->station->units[index].name,
        .mode = mw_request_text(request, "mode"),
        .from = page->from,
        .until = page->until,
        .limit = RUNS_AT_ONCE,
        .newest_first = page->newest_first,
    };
    for (bool more = true; more && !page->has_more;) {
        MW_SCOPED(mw_runs) runs = { 0 };
        *(page->newest_first ? &filter.before_number : &filter.after_number) = beyond;
        if (!mw_store_read_runs(request->store, &filter, &runs, err))
            return false;
        for (size_t i = 0; i < runs.count && has_room(page); i++) {
            beyond = runs.items[i].number;
            add_item(page, mw_view_run(filter.unit, &runs.items[i]), (int64_t)index * RUN_CURSOR_STEP + beyond);
        }
        more = runs.count == RUNS_AT_ONCE;
    }
    return true;
}

static bool check_mode(const struct page *page, struct mw_error *err)
{
    struct mw_nearest nearest = { .wanted = mw_request_text(page->request, "mode") };
    for (size_t i = page->first_unit; nearest.wanted && i < page->end_unit; i++) {
        const struct mw_unit *unit = &page->request->station->units[i];
        if (mw_unit_find_mode(unit, nearest.wanted) != MW_NONE)
            return true;
        for (size_t mode = 0; mode < unit->mode_count; mode++)
            mw_nearest_offer(&nearest, unit->modes[mode].name);
    }
    return !nearest.best || mw_fail(err, MW_ERR_INVALID, "there is no mode \"%.64s\"; did you mean \"%s\"?",
                                    nearest.wanted, nearest.best);
}

bool mw_answer_runs(struct mw_request *request, struct mw_error *err)
{
    struct page page;
    if (!begin_page(&page, request, false, err))
        return false;
    if (!check_mode(&page, err))
        return false;
    size_t resumed = (size_t)(page.cursor / RUN_CURSOR_STEP);
    int64_t beyond = page.cursor % RUN_CURSOR_STEP;
    for (size_t i = MW_MAX(page.first_unit, resumed); i < page.end_unit && !page.has_more; i++)
        if (!add_runs(&page, i, i == resumed ? beyond : 0, err))
            return false;
    return end_page(&page);
}

/* Falls along the list of open alarms. As a cursor it keeps its place when an earlier alarm leaves the list, where a
 * count would skip one. */
static int64_t alarm_place(const struct mw_event *alarm)
{
    int64_t rank = !mw_alarm_is_shelved(&alarm->state) << 4 | alarm->state.active << 3 | alarm->state.severity;
    return rank << 48 | alarm->seq;
}

bool mw_answer_alarms(struct mw_request *request, struct mw_error *err)
{
    struct page page;
    MW_SCOPED(mw_events) alarms = { 0 };
    if (!begin_page(&page, request, true, err) || !mw_store_read_open_alarms(request->store, page.unit, &alarms, err))
        return false;
    int64_t resumed = page.cursor;
    for (size_t i = 0; i < alarms.count; i++)
        if ((!resumed || alarm_place(&alarms.items[i]) < resumed) && has_room(&page))
            add_item(&page, mw_view_event(request->station, &alarms.items[i]), alarm_place(&alarms.items[i]));
    return end_page(&page);
}

bool mw_answer_events(struct mw_request *request, struct mw_error *err)
{
    struct page page;
    if (!begin_page(&page, request, true, err))
        return false;
    struct mw_event_filter filter = {
        .unit = page.unit,
        .after_seq = page.newest_first ? 0 : page.cursor,
        .before_seq = page.newest_first ? page.cursor : 0,
        .from = page.from,
        .until = page.until,
        .limit = (size_t)page.limit + 1,
        .newest_first = page.newest_first,
    };
    MW_SCOPED(mw_events) events = { 0 };
    if (!mw_store_read_events(request->store, &filter, &events, err))
        return false;
    for (size_t i = 0; i < events.count && has_room(&page); i++)
        add_item(&page, mw_view_event(request->station, &events.items[i]), events.items[i].seq);
    return end_page(&page);
}

bool mw_answer_command(struct mw_request *request, struct mw_error *err)
{
    struct page page = { .request = request };
    MW_SCOPED(mw_events) given = { 0 };
    if (!mw_command_carry_out(request->store, request->station, (const char *)request->body->data, request->body->size,
                              "http", request->now, &given, err))
        return false;
    mw_bytes_printf(request->answer, "{\"items\":[");
    for (size_t i = 0; i < given.count; i++)
        add_item(&page, mw_view_event(request->station, &given.items[i]), 0);
    return end_page(&page);
}
