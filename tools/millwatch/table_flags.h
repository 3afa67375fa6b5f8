#pragma once

/* The flags of every command that reads a table: give `table_flags` as its shared_options. */

#include "base/options.h"
#include "table/options.h"

extern const struct mw_option table_flags[];

/* MW_SCOPED(table_reading) reading = { 0 }; */
struct table_reading {
    struct mw_table_options options;
    struct mw_timezone *given_zone;
    char *where;
};

/* `zone` serves unless --timezone is given, and may be NULL for UTC. Errors are MW_ERR_USAGE. */
bool table_reading_parse(struct table_reading *reading, const struct mw_arguments *arguments,
                         const struct mw_timezone *zone, struct mw_error *err);
void table_reading_release(struct table_reading *reading);
