#include "outbox.h"

#include <pthread.h>
#include <string.h>

#define CURSOR "mqtt.seq"
#define MOST_UNSTORED 4096

struct unstored {
    struct mw_event event;
    bool delivered; /* kept, so that it is not sent again once it is stored */
};

struct mw_outbox {
    struct mw_store *store;
    void (*seen)(void *context, const struct mw_event *event);
    void *context;
    int64_t cursor, saved_cursor; /* every stored event up to here is dealt with */
    int64_t scanned;
    size_t stored_depth; /* between those two */
    MW_LIST(struct unstored) unstored;
    struct mw_event head; /* seq 0 if it is not known */

    pthread_mutex_t lock; /* of what follows */
    struct mw_events offered;
    int64_t offered_seq;
};

struct mw_outbox *mw_outbox_new(struct mw_store *store, void (*seen)(void *context, const struct mw_event *event),
                                void *context, struct mw_error *err)
{
    int64_t cursor = 0;
    if (!mw_store_get_number(store, CURSOR, &cursor, err))
        return NULL;
    struct mw_outbox *outbox = MW_NEW(struct mw_outbox, 1);
    *outbox = (struct mw_outbox){ store, seen, context, cursor, cursor, cursor, .lock = PTHREAD_MUTEX_INITIALIZER };
    return outbox;
}

void mw_outbox_free(struct mw_outbox *outbox)
{
    if (!outbox)
        return;
    mw_events_release(&outbox->offered);
    free(outbox->unstored.items);
    free(outbox);
}

void mw_outbox_offer(struct mw_outbox *outbox, const struct mw_events *unstored)
{
    pthread_mutex_lock(&outbox->lock);
    for (size_t i = 0; i < unstored->count && outbox->offered.count < MOST_UNSTORED; i++)
        if (unstored->items[i].seq > outbox->offered_seq) {
            MW_PUSH(outbox->offered, unstored->items[i]);
            outbox->offered_seq = unstored->items[i].seq;
        }
    pthread_mutex_unlock(&outbox->lock);
}

static struct unstored *find_unstored(struct mw_outbox *outbox, int64_t seq)
{
    for (size_t i = 0; i < outbox->unstored.count; i++)
        if (outbox->unstored.items[i].event.seq == seq)
            return &outbox->unstored.items[i];
    return NULL;
}

static void forget(struct mw_outbox *outbox, struct unstored *item)
{
    struct unstored *end = outbox->unstored.items + --outbox->unstored.count;
    memmove(item, item + 1, (end - item) * sizeof(*item));
}

static void take_offered(struct mw_outbox *outbox)
{
    pthread_mutex_lock(&outbox->lock);
    MW_SCOPED(mw_events) offered = outbox->offered;
    outbox->offered = (struct mw_events){ 0 };
    pthread_mutex_unlock(&outbox->lock);
    for (size_t i = 0; i < offered.count; i++) {
        if (outbox->unstored.count == MOST_UNSTORED)
            forget(outbox, outbox->unstored.items);
        MW_PUSH(outbox->unstored, (struct unstored){ offered.items[i] });
        outbox->seen(outbox->context, &offered.items[i]);
    }
}

static void scan(void *context, const struct mw_event *event)
{
    struct mw_outbox *outbox = context;
    outbox->scanned = event->seq;
    outbox->seen(outbox->context, event);
    outbox->stored_depth += !event->replayed;
    if (outbox->stored_depth == 0)
        outbox->cursor = event->seq;
    struct unstored *twin = find_unstored(outbox, event->seq);
    if (twin && !twin->delivered)
        forget(outbox, twin);
}

void mw_outbox_refresh(struct mw_outbox *outbox)
{
    take_offered(outbox);
    struct mw_error ignored;
    mw_store_visit_events(outbox->store, &(struct mw_event_filter){ .after_seq = outbox->scanned }, scan, outbox,
                          &ignored);
}

static void find_stored_head(struct mw_outbox *outbox)
{
    while (outbox->stored_depth > 0) {
        struct mw_event_filter next = { .after_seq = outbox->cursor, .limit = 1 };
        MW_SCOPED(mw_events) events = { 0 };
        struct mw_error ignored;
        if (!mw_store_read_events(outbox->store, &next, &events, &ignored) || events.count == 0)
            return;
        const struct mw_event *event = events.items;
        struct unstored *twin = find_unstored(outbox, event->seq);
        bool delivered = twin && twin->delivered;
        if (twin)
            forget(outbox, twin);
        if (!event->replayed && !delivered) {
            outbox->head = *event;
            return;
        }
        outbox->cursor = event->seq;
        outbox->stored_depth -= !event->replayed;
    }
}

const struct mw_event *mw_outbox_head(struct mw_outbox *outbox)
{
    if (outbox->head.seq != 0)
        return &outbox->head;
    find_stored_head(outbox);
    for (size_t i = 0; i < outbox->unstored.count; i++) {
        const struct unstored *item = &outbox->unstored.items[i];
        if (!item->delivered && (outbox->head.seq == 0 || item->event.seq < outbox->head.seq))
            outbox->head = item->event;
    }
    return outbox->head.seq != 0 ? &outbox->head : NULL;
}

void mw_outbox_pop(struct mw_outbox *outbox)
{
    struct unstored *item = find_unstored(outbox, outbox->head.seq);
    if (!outbox->head.unstored) {
        outbox->cursor = --outbox->stored_depth > 0 ? outbox->head.seq : outbox->scanned;
    } else if (item) {
        item->delivered = true;
    }
    outbox->head.seq = 0;
}

size_t mw_outbox_depth(const struct mw_outbox *outbox)
{
    size_t depth = outbox->stored_depth;
    for (size_t i = 0; i < outbox->unstored.count; i++)
        depth += !outbox->unstored.items[i].delivered;
    return depth;
}

void mw_outbox_save(struct mw_outbox *outbox)
{
    struct mw_error ignored;
    struct mw_store *store = outbox->store;
    if (outbox->cursor != outbox->saved_cursor && mw_store_begin(store, MW_SURVIVES_CRASH, &ignored) &&
        mw_store_end(store, mw_store_put_number(store, CURSOR, outbox->cursor, &ignored), &ignored))
        outbox->saved_cursor = outbox->cursor;
}
