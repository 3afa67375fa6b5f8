#pragma once

/* The low-priority thread that trains models, scores runs and forecasts, for each unit in turn. */

#include "mqtt/publisher.h"

struct mw_worker;

/* `publisher` may be NULL. Once asked to stop, the worker commits nothing more, so it may be left to finish a long
 * training while its successor runs. */
struct mw_worker *mw_worker_new(const struct mw_station *station, struct mw_publisher *publisher, struct mw_stop *stop,
                                struct mw_error *err);
/* After its thread was joined. */
void mw_worker_free(struct mw_worker *worker);
struct mw_thread *mw_worker_thread(struct mw_worker *worker);

/* The database may hold new work. */
void mw_worker_wake(struct mw_worker *worker);
/* The name of a unit whose assessment keeps failing for another reason than a full or locked database; or NULL. */
const char *mw_worker_failing_unit(const struct mw_worker *worker);
