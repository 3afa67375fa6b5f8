/* Any text, as a time, a duration, a zone and a number. */

#include "base/value.h"
#include "fuzz.h"
#include "table/number_cell.h"
#include "table/time_cell.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    MW_AUTOFREE char *text = text_of(data, size);
    struct mw_error err;
    int64_t time, again;
    bool has_offset;
    if (mw_time_cell_read(text, NULL, &time, &err))
        REQUIRE(mw_time_parse(mw_time_text(time).text, &again, &has_offset, &err) && again == time);
    mw_time_parse(text, &time, &has_offset, &err);
    if (mw_duration_parse(text, &time, &err))
        REQUIRE(time >= 0);
    if (*text == '+' || *text == '-')
        mw_timezone_free(mw_timezone_new(text, &err));

    double value;
    struct mw_number_cell cell;
    if (mw_number_parse_plain(text, '.', &value))
        REQUIRE(mw_value_round(value) == mw_value_round(strtod(text, NULL)));
    REQUIRE((mw_number_cell_parse(text, &cell) == MW_CELL_NUMBER) == (isfinite(cell.value) != 0));
    return 0;
}
