#pragma once

/* Command lines: `--name VALUE`, `--name=VALUE` and operands in any order; `--` ends the options.
 * All errors are MW_ERR_USAGE. */

#include "base/memory.h"

#include <stdint.h>
#include <stdio.h>

/* Tables of these end with { 0 }. */
struct mw_option {
    const char *name;       /* without the dashes */
    const char *value_name; /* NULL for a flag */
    const char *help;
    char letter;  /* its short form, if any */
    bool repeats; /* may be given more than once */
};

struct mw_given_option {
    const char *name, *value;
};

/* Points into argv. */
struct mw_arguments {
    MW_LIST(const char *) operands;
    MW_LIST(struct mw_given_option) options;
};

/* `argv` excludes the program's name; `tables` ends with NULL. */
bool mw_arguments_parse(struct mw_arguments *arguments, int argc, char *const *argv,
                        const struct mw_option *const *tables, struct mw_error *err);
void mw_arguments_release(struct mw_arguments *arguments);
void mw_options_print_help(FILE *out, const struct mw_option *const *tables);

bool mw_option_given(const struct mw_arguments *arguments, const char *name);
/* NULL if not given. */
const char *mw_option_text(const struct mw_arguments *arguments, const char *name);
/* The nth use of an option that repeats; NULL after the last. */
const char *mw_option_nth(const struct mw_arguments *arguments, const char *name, size_t nth);
/* These leave *value alone if the option was not given. */
bool mw_option_number(const struct mw_arguments *arguments, const char *name, double min, double max, double *value,
                      struct mw_error *err);
bool mw_option_integer(const struct mw_arguments *arguments, const char *name, int64_t min, int64_t max, int64_t *value,
                       struct mw_error *err);
bool mw_option_duration(const struct mw_arguments *arguments, const char *name, int64_t *value, struct mw_error *err);
