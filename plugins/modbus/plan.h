#pragma once

/* Which requests read a device's values. */

#include "base/memory.h"
#include "modbus/map.h"

struct mw_modbus_item {
    struct mw_modbus_value value;
    uint32_t slot;   /* the caller's number for it */
    bool complained; /* its failure has been logged */
};

/* One request, for items [first, first + item_count). */
struct mw_modbus_block {
    size_t first, item_count;
    unsigned address, count;
    unsigned silences;        /* in a row, while the device answered other requests */
    int64_t resting_until_us; /* a block that failed is tried again slowly; 0 if it has not */
};

/* Starts zeroed; push the items, then merge. */
struct mw_modbus_plan {
    MW_LIST(struct mw_modbus_item) items;
    MW_LIST(struct mw_modbus_block) blocks;
};

void mw_modbus_plan_release(struct mw_modbus_plan *plan);
/* Sorts the items and makes the fewest blocks that the device's limits allow, never cutting a value in two. */
void mw_modbus_plan_merge(struct mw_modbus_plan *plan, const struct mw_modbus_device *device);
/* Makes two blocks of one, in its place. False if all its items are the same registers. */
bool mw_modbus_plan_split(struct mw_modbus_plan *plan, size_t block);
/* The block that holds the slot, which must exist. */
size_t mw_modbus_plan_find(const struct mw_modbus_plan *plan, uint32_t slot);
