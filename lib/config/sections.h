#pragma once

/* The parts of the station file that have a source file of their own. Private to lib/config. */

#include "config/reader.h"

void mw_config_read_mqtt(struct mw_config *config, const struct mw_node *node, struct mw_mqtt_config *mqtt);
void mw_config_read_http(struct mw_config *config, const struct mw_node *node, struct mw_http_config *http);
void mw_config_read_unit(struct mw_config *config, const struct mw_node *node, struct mw_unit *unit);
/* Fills the unit's tags, points and order of derived tags from its `source`, `tag_defaults`, `tags` and `points`. */
void mw_config_read_tags(struct mw_config *config, const struct mw_node *unit_map, struct mw_unit *unit);
/* All but its tags, and the tag of its speed, which is left at 0 if it has one. */
void mw_config_read_point(struct mw_config *config, const struct mw_node *node, size_t unit_source,
                          struct mw_point *point);

/* The first entry of the mapping that is meant for a source's plugin, or NULL. */
const struct mw_node *mw_config_foreign_entry(const struct mw_node *map, const char *const *own_keys);
/* Refuses such an entry in a tag or point that has no source to hand it to; `reason` says why it has none. */
void mw_config_refuse_foreign(struct mw_config *config, const struct mw_node *map, const struct mw_node *entry,
                              const char *const *own_keys, const char *reason);
/* All such entries, in the form that plugins take. */
const struct mw_setting *mw_config_settings(struct mw_config *config, const struct mw_node *map,
                                            const char *const *own_keys);
