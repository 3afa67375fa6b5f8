#include "monitor/replay/binding.h"

#include "table/names.h"

bool mw_tag_is_replayable(const struct mw_tag *tag)
{
    return !tag->expression && tag->point == MW_NONE;
}

void mw_binding_release(struct mw_binding *binding)
{
    for (size_t i = 0; i < binding->count; i++)
        free(binding->items[i].tags.items);
    free(binding->items);
}

static void bind_unit(struct mw_binding *binding, const struct mw_station *station, const struct mw_unit *unit,
                      const struct mw_table *table, bool by_tag_name)
{
    struct mw_bound_unit bound = { (size_t)(unit - station->units) };
    for (size_t i = 0; i < unit->tag_count; i++) {
        const struct mw_tag *tag = &unit->tags[i];
        size_t series = mw_tag_is_replayable(tag) ? mw_table_find(table, by_tag_name ? tag->name : tag->column, NULL)
                                                  : MW_NO_COLUMN;
        if (series != MW_NO_COLUMN && mw_table_series_is_data(table, series))
            MW_PUSH(bound.tags, (struct mw_bound_tag){ i, series });
    }
    if (unit->where_column && mw_table_has_column(table, unit->where_column)) {
        bound.where_column = unit->where_column;
        bound.where_value = unit->where_value;
    }
    if (bound.tags.count)
        MW_PUSH(*binding, bound);
}

static size_t count_replayable(const struct mw_unit *unit)
{
    size_t count = 0;
    for (size_t i = 0; i < unit->tag_count; i++)
        count += mw_tag_is_replayable(&unit->tags[i]);
    return count;
}

static bool may_share_rows(const struct mw_bound_unit *first, const struct mw_bound_unit *second)
{
    if (!first->where_column || !second->where_column)
        return true;
    return mw_name_equals(first->where_column, second->where_column) &&
           mw_name_equals(first->where_value, second->where_value);
}

/* Another unit that reads everything that this one does, from the same rows; NULL if there is none. */
static const struct mw_bound_unit *find_cover(const struct mw_binding *binding, const struct mw_bound_unit *bound,
                                              size_t series_count)
{
    MW_AUTOFREE bool *is_read = MW_NEW(bool, series_count);
    size_t distinct = 0;
    for (size_t i = 0; i < bound->tags.count; i++) {
        distinct += !is_read[bound->tags.items[i].series];
        is_read[bound->tags.items[i].series] = true;
    }
    for (const struct mw_bound_unit *other = binding->items; other < binding->items + binding->count; other++) {
        size_t shared = 0;
        for (size_t i = 0; i < other->tags.count; i++)
            shared += is_read[other->tags.items[i].series];
        if (other != bound && shared >= distinct && may_share_rows(bound, other) &&
            (!bound->where_column || other->where_column))
            return other;
    }
    return NULL;
}

/* Units may share a column, like a lake's level. One that finds only shared columns is not in this file, unless
 * those are all that it has: then the file could as well be its own. */
static bool settle_claims(struct mw_binding *binding, const struct mw_station *station, const struct mw_table *table,
                          struct mw_bytes *notes, struct mw_error *err)
{
    for (size_t i = 0; i < binding->count; i++) {
        struct mw_bound_unit *bound = &binding->items[i];
        const struct mw_bound_unit *cover = find_cover(binding, bound, mw_table_series_count(table));
        if (!cover)
            continue;
        const struct mw_unit *unit = &station->units[bound->unit];
        if (cover->tags.count == bound->tags.count || bound->tags.count == count_replayable(unit))
            return mw_fail(err, MW_ERR_INVALID,
                           "%s: the units %s and %s name the same columns; say whose file it is with --unit",
                           mw_table_path(table), unit->name, station->units[cover->unit].name);
        mw_bytes_printf(notes, "  not given to %s, which finds only columns of %s here; --unit %s would\n", unit->name,
                        station->units[cover->unit].name, unit->name);
        bound->tags.count = 0;
    }
    return true;
}

static bool explain_no_match(const struct mw_unit *units, size_t unit_count, const struct mw_table *table,
                             struct mw_error *err)
{
    for (const struct mw_unit *unit = units; unit < units + unit_count; unit++) {
        for (const struct mw_tag *tag = unit->tags; tag < unit->tags + unit->tag_count; tag++) {
            struct mw_error miss;
            if (mw_tag_is_replayable(tag) && mw_table_find(table, tag->column, &miss) == MW_NO_COLUMN)
                return mw_fail(err, MW_ERR_INVALID,
                               "%s. None of the station file's tags is in this file: set each tag's `column`, or let "
                               "`millwatch init` write a station file for it",
                               miss.message);
        }
    }
    return mw_fail(err, MW_ERR_INVALID,
                   "%s: the station file has no tag to read from a table; an index of waveforms needs --point",
                   mw_table_path(table));
}

bool mw_binding_make(struct mw_binding *binding, const struct mw_station *station, const struct mw_unit *only,
                     bool rows_are_chosen, const struct mw_table *table, struct mw_bytes *notes, struct mw_error *err)
{
    const struct mw_unit *units = only ? only : station->units;
    size_t unit_count = only ? 1 : station->unit_count;
    /* The second try reads what `millwatch records --csv` has written. */
    for (int by_tag_name = 0; by_tag_name <= 1 && !binding->count; by_tag_name++)
        for (size_t i = 0; i < unit_count; i++)
            bind_unit(binding, station, &units[i], table, by_tag_name);
    if (!binding->count)
        return explain_no_match(units, unit_count, table, err);
    if (only && rows_are_chosen)
        binding->items[0].where_column = binding->items[0].where_value = NULL;
    return settle_claims(binding, station, table, notes, err);
}
