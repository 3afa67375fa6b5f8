#pragma once

/* The short ways of writing, turned into the long way: `like`, defaults and numbered series. Private to lib/config. */

#include "config/reader.h"

/* `over` laid on `under`: mappings merge key by key, a null removes, and anything else replaces. */
struct mw_node mw_shorthand_merge(struct mw_config *config, const struct mw_node *under, const struct mw_node *over);
/* The mapping with each entry that has `like: OTHER` laid on that other entry. `kind` names the entries. */
const struct mw_node *mw_shorthand_resolve_like(struct mw_config *config, const struct mw_node *map, const char *kind);
/* The mapping with each key like `pad_{1..16}` written out. An entry of a member's own name is laid on that member. */
const struct mw_node *mw_shorthand_expand_keys(struct mw_config *config, const struct mw_node *map);
/* The list of names with each such series written out. */
const struct mw_node *mw_shorthand_expand_list(struct mw_config *config, const struct mw_node *list);
