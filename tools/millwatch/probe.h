#pragma once

/* The parts of `millwatch probe`. */

#include "cli.h"
#include "source/sources.h"

#define PROBE_WORDS_MAX 4

/* What was found for one tag, or at one address. */
struct probe_row {
    const char *source;
    const struct mw_unit *unit; /* NULL, like `tag`, for a bare address or a value of the source's own */
    const struct mw_tag *tag;
    char name[32]; /* of a value of the source's own */
    double value;
    char problem[200], place[16], format[32];
    int64_t address; /* -1 for none */
    uint16_t words[PROBE_WORDS_MAX];
    size_t word_count;
};

struct probe_rows {
    struct probe_row *items;
    size_t count, capacity;
};

void probe_rows_release(struct probe_rows *rows);

/* Reads each of a source's tags once, or listens for up to `wait_ms` if its plugin cannot ask. Keeps the rows that it
 * got before a failure. */
bool probe_source(const struct mw_station *station, size_t source, int64_t wait_ms, struct probe_rows *rows,
                  struct mw_error *err);
/* Reads what --address or --reference names, on `source`, or if that is NULL on the device that the options name. */
bool probe_addresses(const struct mw_arguments *arguments, const struct mw_source *source, const char *folder,
                     struct probe_rows *rows, struct mw_error *err);

void probe_print_row(const struct probe_row *row);
json_t *probe_row_json(const struct probe_row *row);
