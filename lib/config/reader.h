#pragma once

/* Typed reading of the tree. Private to lib/config.
 *
 * The first fault sticks: later ones are dropped, and a value that cannot be read gives its fallback. So a section
 * reads straight through, and `failed` is checked only before work that needs sound values. Every function takes a
 * NULL node as "not given". */

#include "base/text.h"
#include "config/station.h"
#include "config/tree.h"

struct mw_station_memory {
    struct mw_pool pool;
    MW_LIST(struct mw_expression *) expressions;
};

struct mw_config {
    struct mw_station *station;
    struct mw_pool *kept;   /* lives as long as the station */
    struct mw_pool scratch; /* the tree, and what is made from it */
    MW_LIST(char *) warnings;
    size_t tag_total, setting_total, copied_nodes; /* held against limits */
    bool failed;
    struct mw_error *err;
};

void mw_config_refuse(struct mw_config *config, const struct mw_node *node, const char *format, ...) MW_PRINTF(3);
void mw_config_warn(struct mw_config *config, const struct mw_node *node, const char *format, ...) MW_PRINTF(3);
/* "there is no KIND "NAME"; did you mean ...?" */
void mw_config_refuse_name(struct mw_config *config, const struct mw_node *node, const char *kind,
                           const struct mw_nearest *nearest);

/* The entry, unless it is absent or null. */
const struct mw_node *mw_config_get(const struct mw_node *map, const char *key);
/* The same, with a fault if it is not there. */
const struct mw_node *mw_config_require(struct mw_config *config, const struct mw_node *map, const char *key);
/* The node if it is a mapping, else an empty one; never NULL. `keys` ends with NULL; if it is NULL, any key will do. */
const struct mw_node *mw_config_map(struct mw_config *config, const struct mw_node *node, const char *const *keys);
/* The same for a list. A lone value stands for a list of one. */
const struct mw_node *mw_config_list(struct mw_config *config, const struct mw_node *node);
bool mw_config_is_one_of(const char *text, const char *const *words);
const char *mw_config_nearest_word(const char *text, const char *const *words, size_t *distance);

/* The text of a scalar, which lasts only while loading. */
const char *mw_config_scalar(struct mw_config *config, const struct mw_node *node);
/* These results last as long as the station. */
char *mw_config_text(struct mw_config *config, const struct mw_node *node, const char *fallback);
char *mw_config_path(struct mw_config *config, const struct mw_node *node);
/* Checks that a name is safe in topics, alarm ids and file names. Only stations and tags may have dots. */
char *mw_config_name(struct mw_config *config, const struct mw_node *node, const char *name, const char *kind);

/* Decimal, or hexadecimal after 0x; a leading zero means nothing. NAN if it is not a finite number. */
double mw_config_parse_number(const char *text);
double mw_config_number(struct mw_config *config, const struct mw_node *node, double fallback);
double mw_config_positive(struct mw_config *config, const struct mw_node *node, double fallback);
int64_t mw_config_integer(struct mw_config *config, const struct mw_node *node, int64_t least, int64_t most,
                          int64_t fallback);
bool mw_config_bool(struct mw_config *config, const struct mw_node *node, bool fallback);
int64_t mw_config_duration(struct mw_config *config, const struct mw_node *node, int64_t least, int64_t fallback);
int64_t mw_config_size(struct mw_config *config, const struct mw_node *node, int64_t fallback);
int64_t mw_config_time(struct mw_config *config, const struct mw_node *node, int64_t fallback);
/* The index of the value among `words`; 0 if not given. */
size_t mw_config_choice(struct mw_config *config, const struct mw_node *node, const char *const *words);
/* Reads [LOW, HIGH]. An end that is null or infinite keeps what `range` holds. */
void mw_config_range(struct mw_config *config, const struct mw_node *node, double range[2]);

/* The index of the source that the node names. */
size_t mw_config_source(struct mw_config *config, const struct mw_node *node, size_t fallback);
/* The index of the unit's tag of that name; MW_NONE with a fault at `node` if there is none. */
size_t mw_config_tag(struct mw_config *config, const struct mw_unit *unit, const struct mw_node *node,
                     const char *name);
struct mw_expression *mw_config_expression(struct mw_config *config, const struct mw_unit *unit,
                                           const struct mw_node *node);
