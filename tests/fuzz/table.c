/* Any bytes, as an export: read by `init`, whose station file must load, and then as rows. */

#include "base/text.h"
#include "draft/draft.h"
#include "fuzz.h"

#include <math.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

static int file;
static char path[64];
static struct mw_timezone *zone;

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    (void)argc, (void)argv;
    struct mw_error err;
    zone = mw_timezone_new("Europe/Oslo", &err);
    file = memfd_create("export", 0);
    snprintf(path, sizeof(path), "/proc/self/fd/%d", file);
    return 0;
}

static void load_first_series(struct mw_table *table)
{
    struct mw_error err;
    MW_SCOPED(mw_frame) frame = { 0 };
    const char *name =
        mw_table_series_count(table) ? mw_table_series_name(table, mw_table_series_count(table) - 1) : "";
    REQUIRE(mw_text_valid_utf8(name, strlen(name)) == strlen(name));
    if (mw_table_load(table, &name, 1, &frame, &err))
        for (size_t i = 0; i < frame.rows; i++)
            REQUIRE(!isinf(frame.values[i]) && (!i || frame.times[i - 1] < frame.times[i]));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    REQUIRE(ftruncate(file, 0) == 0 && pwrite(file, data, size, 0) == (ssize_t)size);
    struct mw_error err = { 0 };
    struct mw_table_options options = { .zone = size % 2 ? zone : NULL };
    MW_AUTO(mw_table) table = mw_table_open(path, &options, &err);
    if (!table) {
        REQUIRE(strstr(err.message, path));
        return 0;
    }
    struct mw_draft_request request = { path, &options, size % 3 || !mw_table_has_column(table, "unit") ? NULL : "unit",
                                        "" };
    MW_AUTOFREE char *station = mw_draft_station(table, &request, &err);
    REQUIRE(station || !strstr(err.message, "gives no station file that works"));
    load_first_series(table);
    return 0;
}
