#pragma once

#include "store/store.h"

struct mw_maintenance {
    int64_t id;
    int64_t time;      /* as the engineer gave it */
    int64_t effective; /* in the data: `time`, or just after the last record if none was given */
    bool rebaseline;
    char by[65];
    char note[512];
};

struct mw_maintenances {
    struct mw_maintenance *items;
    size_t count, capacity;
};

void mw_maintenances_release(struct mw_maintenances *marks);
bool mw_store_add_maintenance(struct mw_store *store, const char *unit, const struct mw_maintenance *mark,
                              struct mw_error *err);
/* Appends all of a unit's marks, oldest first. */
bool mw_store_read_maintenances(struct mw_store *store, const char *unit, struct mw_maintenances *marks,
                                struct mw_error *err);
