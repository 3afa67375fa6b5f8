#pragma once

/* Finds the row of names among titles, comments, group names and units, and where the data starts. */

#include "table/names.h"
#include "table/sample.h"

/* Words that name a column of times, for mw_name_has_word(). */
#define MW_TIME_WORDS                                                                                        \
    "time|date|*timestamp|datetime|ts|epoch|unix*|utc|zeit|zeitstempel|datum|uhrzeit|data|hora|fecha|heure|" \
    "horodat*|tid|tidspunkt|dato|tijd|czas|tarih|aika|时间|時間|日期|日時|время|дата"

struct mw_header {
    size_t line; /* 0 if the file has none */
    size_t first_data_line;
    size_t first_other_line, other_rows; /* titles and units around it */
    struct mw_names names;               /* one for each column, all different */
    const char **units;                  /* from a row of units; NULL where not known */
};

/* The sample has at least one row. */
void mw_header_find(struct mw_header *header, const struct mw_sample *sample, const struct mw_table_options *options);
void mw_header_release(struct mw_header *header);
