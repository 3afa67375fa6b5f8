#include "table/tally.h"

#include "base/text.h"

#include <stdio.h>

void mw_tally_add(struct mw_tally *tally, size_t line, const char *cell, const char *column)
{
    if (tally->count++)
        return;
    tally->first_line = line;
    if (cell)
        snprintf(tally->example, sizeof(tally->example), ", \"%.36s\"%s%.48s", cell, column ? " in " : "",
                 column ? column : "");
    mw_text_make_plain(tally->example);
}

void mw_tally_describe(const struct mw_tally *tally, const char *noun, const char *what, struct mw_bytes *text)
{
    if (tally->count)
        mw_bytes_printf(text, "  %zu %s%s %s (first: line %zu%s)\n", tally->count, noun, tally->count == 1 ? "" : "s",
                        what, tally->first_line, tally->example);
}
