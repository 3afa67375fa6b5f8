#pragma once

/* The events that the broker has not yet acknowledged: a cursor on the journal, and beside it those events that
 * could not be stored. It belongs to the publisher's thread, but for mw_outbox_offer(). */

#include "store/events.h"

struct mw_outbox;

/* `seen` is shown each event once, in order, when the outbox learns of it. */
struct mw_outbox *mw_outbox_new(struct mw_store *store, void (*seen)(void *context, const struct mw_event *event),
                                void *context, struct mw_error *err);
void mw_outbox_free(struct mw_outbox *outbox);

/* From the main thread. Events that it has been offered before are passed over. */
void mw_outbox_offer(struct mw_outbox *outbox, const struct mw_events *unstored);
/* Looks for new events. */
void mw_outbox_refresh(struct mw_outbox *outbox);
/* The oldest, or NULL. It stays the same until mw_outbox_pop(). */
const struct mw_event *mw_outbox_head(struct mw_outbox *outbox);
void mw_outbox_pop(struct mw_outbox *outbox);
size_t mw_outbox_depth(const struct mw_outbox *outbox);
/* Stores the cursor if it has moved. Until that succeeds, a restart sends some events again. */
void mw_outbox_save(struct mw_outbox *outbox);
