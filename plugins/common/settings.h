#pragma once

/* Typed reading of a mapping's keys. Each leaves its result alone when the key is absent. */

#include "millwatch-plugin.h"

bool mw_setting_text(const struct mw_setting *mapping, const char *key, const char **text, struct mw_plugin_error *err);
/* Decimal, also with leading zeros, or hexadecimal after 0x. */
bool mw_setting_int(const struct mw_setting *mapping, const char *key, int least, int most, int *number,
                    struct mw_plugin_error *err);
bool mw_setting_number(const struct mw_setting *mapping, const char *key, double *number, struct mw_plugin_error *err);
bool mw_setting_flag(const struct mw_setting *mapping, const char *key, bool *flag, struct mw_plugin_error *err);
bool mw_setting_duration(const struct mw_setting *mapping, const char *key, int64_t least_ms, int64_t most_ms,
                         int64_t *duration_ms, struct mw_plugin_error *err);
/* The place in `names`, which ends with NULL. Case does not matter. */
bool mw_setting_choice(const struct mw_setting *mapping, const char *key, const char *const *names, int *choice,
                       struct mw_plugin_error *err);
/* A nested mapping, which may hold only `keys`. */
bool mw_setting_mapping(const struct mw_setting *mapping, const char *key, const char *const *keys,
                        const struct mw_setting **nested, struct mw_plugin_error *err);
/* A path that the caller frees; a relative one starts at `folder`. */
bool mw_setting_path(const struct mw_setting *mapping, const char *key, const char *folder, char **path,
                     struct mw_plugin_error *err);
/* `scale` and `offset`, which default to 1 and 0. */
bool mw_setting_scaling(const struct mw_setting *mapping, double *scale, double *offset, struct mw_plugin_error *err);

/* The key's line, or `otherwise` if it is absent. */
int mw_setting_line(const struct mw_setting *mapping, const char *key, int otherwise);
/* Whether the whole text is one finite decimal number. */
bool mw_parse_decimal(const char *text, double *number);
/* Whether it is a whole number without a sign, written as for mw_setting_int(). */
bool mw_parse_whole(const char *text, uint64_t *number);
