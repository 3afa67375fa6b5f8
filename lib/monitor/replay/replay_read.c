/* The first half of a replay: from a file's rows into the sorter. */

#include "monitor/replay/binding.h"
#include "monitor/replay/replay_internal.h"
#include "table/names.h"

#include <math.h>

#define ROWS_PER_PROGRESS 4096
#define NEAREST_NAMES_MAX 50 /* each costs a search */

/* The way from some of a row's values to one route. */
struct outlet {
    uint32_t route;
    const char *where_value;
    MW_LIST(size_t) places; /* in the table's row */
};

struct outlets {
    size_t *items;
    size_t count, capacity;
    bool is_known;
};

/* One reading of a file, for the units that share a `where` column or have none. */
struct pass {
    struct mw_replay *replay;
    struct mw_table *table;
    struct mw_replay_file *file;
    MW_LIST(struct outlet) outlets;
    MW_LIST(struct outlets) chosen; /* by the row's unit and, in a long file, its tag */
    size_t place_count, rows, unclaimed_rows;
    size_t first_unclaimed;
    double *values; /* of one outlet */
    size_t value_capacity;
};

static void pass_release(struct pass *pass)
{
    for (size_t i = 0; i < pass->outlets.count; i++)
        free(pass->outlets.items[i].places.items);
    for (size_t i = 0; i < pass->chosen.count; i++)
        free(pass->chosen.items[i].items);
    free(pass->values);
    free(pass->outlets.items);
    free(pass->chosen.items);
}

static void add_outlets(struct pass *pass, const struct mw_bound_unit *bound)
{
    struct mw_replay *replay = pass->replay;
    pass->values = mw_reserve(pass->values, &pass->value_capacity, bound->tags.count + 1, sizeof(double));
    for (size_t i = 0; i < bound->tags.count; i++) {
        if (i == 0 || mw_table_is_long(pass->table)) {
            MW_PUSH(pass->outlets, (struct outlet){ (uint32_t)replay->routes.count, bound->where_value });
            MW_PUSH(replay->routes, (struct mw_route){ replay->files.count - 1, bound->unit });
        }
        size_t place = mw_table_select(pass->table, bound->tags.items[i].series);
        MW_PUSH(pass->outlets.items[pass->outlets.count - 1].places, place);
        MW_PUSH(replay->routes.items[replay->routes.count - 1].tags, bound->tags.items[i].tag);
    }
}

/* Remembered for as many of the file's units as the station could have; others are looked up each time. */
static const struct outlets *outlets_for(struct pass *pass, const struct mw_table_row *row)
{
    size_t remembered = 4 * pass->replay->station->unit_count + 256;
    size_t index = MW_MIN(row->unit, remembered) * pass->place_count + row->first;
    while (pass->chosen.count <= index)
        MW_PUSH(pass->chosen, (struct outlets){ 0 });
    struct outlets *chosen = &pass->chosen.items[index];
    if (chosen->is_known)
        return chosen;
    chosen->count = 0;
    chosen->is_known = row->unit < remembered;
    for (size_t i = 0; i < pass->outlets.count; i++) {
        const struct outlet *outlet = &pass->outlets.items[i];
        if (outlet->places.items[0] - row->first < row->count &&
            (!outlet->where_value || mw_name_equals(outlet->where_value, mw_table_unit_name(pass->table, row->unit))))
            MW_PUSH(*chosen, i);
    }
    return chosen;
}

static bool sort_row(struct pass *pass, const struct mw_table_row *row, struct mw_error *err)
{
    const struct outlets *chosen = outlets_for(pass, row);
    if (!chosen->count && !pass->unclaimed_rows++)
        pass->first_unclaimed = row->unit;
    pass->rows += chosen->count > 0;
    pass->file->first = MW_MIN(pass->file->first, row->time);
    pass->file->last = MW_MAX(pass->file->last, row->time);
    for (size_t i = 0; i < chosen->count; i++) {
        const struct outlet *outlet = &pass->outlets.items[chosen->items[i]];
        size_t known = 0;
        for (size_t j = 0; j < outlet->places.count; j++) {
            pass->values[j] = row->values[outlet->places.items[j] - row->first];
            known += !isnan(pass->values[j]);
        }
        pass->replay->values += known;
        struct mw_sorted_row head = { row->time, (uint32_t)row->line, outlet->route, (uint32_t)outlet->places.count };
        if (!mw_sorter_add(pass->replay->sorter, &head, pass->values, err))
            return false;
    }
    return true;
}

static bool read_rows(struct pass *pass, struct mw_error *err)
{
    MW_AUTOFREE char *what = mw_format("reading %s", mw_table_path(pass->table));
    pass->place_count = mw_table_is_long(pass->table) ? mw_table_series_count(pass->table) : 1;
    struct mw_table_row row;
    for (size_t count = 1;; count++) {
        int result = mw_table_next(pass->table, &row, err);
        if (result <= 0)
            return result == 0;
        if (!sort_row(pass, &row, err))
            return false;
        if (count % ROWS_PER_PROGRESS == 0 && pass->replay->progress)
            pass->replay->progress(what, mw_table_progress(pass->table));
    }
}

static bool share_pass(const struct mw_bound_unit *first, const struct mw_bound_unit *second)
{
    if (!first->where_column || !second->where_column)
        return first->where_column == second->where_column;
    return mw_name_equals(first->where_column, second->where_column);
}

/* Reads the file for that unit and the later ones like it, whose tags it then empties. */
static bool run_pass(struct pass *pass, struct mw_binding *binding, size_t first, struct mw_bytes *notes,
                     struct mw_error *err)
{
    const struct mw_bound_unit *leader = &binding->items[first];
    const char *path = mw_table_path(pass->table);
    for (size_t i = first; i < binding->count; i++) {
        if (share_pass(leader, &binding->items[i])) {
            add_outlets(pass, &binding->items[i]);
            binding->items[i].tags.count = 0;
        }
    }
    if (!mw_table_tell_units_by(pass->table, leader->where_column, err) || !read_rows(pass, err))
        return false;
    const char *stranger =
        pass->unclaimed_rows && leader->where_column ? mw_table_unit_name(pass->table, pass->first_unclaimed) : NULL;
    if (stranger && !pass->rows)
        return mw_fail(
            err, MW_ERR_INVALID, "%s: no row has \"%s\" in \"%s\", as the `where` of %s asks; the first has \"%s\"",
            path, leader->where_value, leader->where_column, pass->replay->station->units[leader->unit].name, stranger);
    if (stranger)
        mw_bytes_printf(notes, "  %zu rows of other units left out (the first has \"%s\" in \"%s\")\n",
                        pass->unclaimed_rows, stranger, leader->where_column);
    return true;
}

static void note_binding(struct mw_replay *replay, const struct mw_bound_unit *bound, const struct mw_table *table,
                         struct mw_bytes *notes)
{
    const struct mw_unit *unit = &replay->station->units[bound->unit];
    struct mw_replay_unit *state = &replay->units[bound->unit];
    for (size_t i = 0; i < bound->tags.count; i++) {
        const struct mw_tag *tag = &unit->tags[bound->tags.items[i].tag];
        const char *name = mw_table_series_name(table, bound->tags.items[i].series);
        state->is_bound = state->tags[bound->tags.items[i].tag].is_bound = true;
        if (!mw_name_equals(name, tag->column) && !mw_name_equals(name, tag->name) && notes->size < 1000)
            mw_bytes_printf(notes, "  \"%s\" taken for \"%s\"\n", name, tag->column);
    }
    for (size_t i = 0, searches = 0; i < unit->tag_count && bound->tags.count; i++) {
        struct mw_replay_tag *tag = &state->tags[i];
        struct mw_error miss;
        if (!tag->is_bound && !tag->miss && mw_tag_is_replayable(&unit->tags[i]) && searches++ < NEAREST_NAMES_MAX &&
            mw_table_find(table, unit->tags[i].column, &miss) == MW_NO_COLUMN)
            tag->miss = mw_strdup(miss.message);
    }
}

bool mw_replay_add(struct mw_replay *replay, const char *path, struct mw_error *err)
{
    MW_AUTO(mw_table) table = mw_table_open(path, &replay->options, err);
    MW_SCOPED(mw_binding) binding = { 0 };
    MW_SCOPED(mw_bytes) notes = { 0 };
    if (!table || !mw_binding_make(&binding, replay->station, replay->only, replay->options.where_column != NULL, table,
                                   &notes, err))
        return false;
    MW_PUSH(replay->files,
            (struct mw_replay_file){ mw_strdup(mw_table_path(table)), .first = MW_END_OF_TIME, .last = MW_NO_TIME });
    struct mw_replay_file *file = &replay->files.items[replay->files.count - 1];
    for (size_t i = 0; i < binding.count; i++)
        note_binding(replay, &binding.items[i], table, &notes);
    for (size_t i = 0; i < binding.count; i++) {
        MW_SCOPED(pass) pass = { replay, table, file };
        if (binding.items[i].tags.count && !run_pass(&pass, &binding, i, &notes, err))
            return false;
        file->rows += pass.rows;
    }
    mw_table_describe(table, &file->description);
    if (notes.size)
        mw_bytes_put(&file->description, notes.data, notes.size);
    return true;
}
