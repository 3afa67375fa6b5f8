#include "rows.h"

#include "base/log.h"

#include <string.h>

static bool is_measured(const struct mw_tag *tag)
{
    return !tag->expression && tag->point == MW_NONE;
}

static bool open_plant(struct mw_rows *rows, struct mw_scenario scenario, size_t unit, struct mw_error *err)
{
    scenario.seed += (uint64_t)unit << 32;
    if (unit > 0)
        scenario.wear = (struct mw_wear){ .from = MW_END_OF_TIME, .repair = MW_END_OF_TIME };
    rows->random.state = scenario.seed;
    for (size_t tag = 0; tag < rows->unit->tag_count; tag++)
        for (size_t i = 0; i < MW_PLANT_TAGS; i++)
            if (strcmp(rows->unit->tags[tag].column, scenario.plant->tags[i].name) == 0)
                rows->columns[tag] = i;
    rows->simulation = mw_simulation_new(&scenario, err);
    return rows->simulation != NULL;
}

static bool open_table(struct mw_rows *rows, const struct mw_origin *origin, struct mw_error *err)
{
    const struct mw_unit *unit = rows->unit;
    MW_AUTOFREE const char **names = MW_NEW(const char *, unit->tag_count);
    struct mw_table_options options = origin->table;
    for (size_t tag = 0; tag < unit->tag_count; tag++)
        if (is_measured(&unit->tags[tag]))
            names[options.expected_count++] = unit->tags[tag].column;
    options.expected = names;
    if (!options.where_column) {
        options.where_column = unit->where_column;
        options.where_value = unit->where_value;
    }
    MW_AUTO(mw_table) table = mw_table_open(origin->path, &options, err);
    if (!table)
        return false;

    MW_AUTOFREE const char **found = MW_NEW(const char *, unit->tag_count);
    size_t count = 0;
    for (size_t tag = 0; tag < unit->tag_count; tag++) {
        if (!is_measured(&unit->tags[tag]))
            continue;
        if (mw_table_find(table, unit->tags[tag].column, err) == MW_NO_COLUMN) {
            mw_log(MW_LOG_WARNING, "%s.%s will have no values: %s", unit->name, unit->tags[tag].name, err->message);
            continue;
        }
        rows->columns[tag] = count;
        found[count++] = unit->tags[tag].column;
    }
    if (count == 0)
        return mw_fail(err, MW_ERR_INVALID, "%s has no column of unit %s", origin->path, unit->name);
    return mw_table_load(table, found, count, &rows->frame, err);
}

struct mw_rows *mw_rows_new(const struct mw_origin *origin, const struct mw_station *station, size_t unit,
                            struct mw_error *err)
{
    MW_AUTO(mw_rows) rows = MW_NEW(struct mw_rows, 1);
    rows->unit = &station->units[unit];
    rows->values = MW_NEW(double, rows->unit->tag_count);
    rows->columns = MW_NEW(size_t, rows->unit->tag_count);
    for (size_t tag = 0; tag < rows->unit->tag_count; tag++)
        rows->columns[tag] = MW_NONE;
    if (origin->path ? !open_table(rows, origin, err) : !open_plant(rows, origin->scenario, unit, err))
        return NULL;
    mw_rows_advance(rows);
    return MW_TAKE(rows);
}

void mw_rows_free(struct mw_rows *rows)
{
    if (!rows)
        return;
    mw_simulation_free(rows->simulation);
    mw_frame_release(&rows->frame);
    free(rows->columns);
    free(rows->values);
    free(rows);
}

/* A tag that the plant does not model stays well within its limits, and follows the load a little. */
static double invent(struct mw_rows *rows, const struct mw_tag *tag, const double *plant_row)
{
    const struct mw_plant *plant = mw_simulation_plant(rows->simulation);
    double load = fabs(plant_row[plant->power_tag]) / plant->rated_power;
    if (tag->is_bit)
        return load > 0;
    double low = fmax(tag->limits.low, tag->limits.low_low), high = fmin(tag->limits.high, tag->limits.high_high);
    if (isnan(low))
        low = fmax(tag->valid_min, high <= 0 ? 2 * high - 1 : 0);
    if (isnan(high))
        high = fmin(tag->valid_max, low + fmax(100, fabs(low)));
    return low + (high - low) * (0.35 + 0.2 * load + 0.005 * mw_random_normal(&rows->random));
}

void mw_rows_advance(struct mw_rows *rows)
{
    double plant_row[MW_PLANT_TAGS];
    const double *row = NULL;
    if (rows->simulation && mw_simulation_next(rows->simulation, &rows->time, plant_row)) {
        row = plant_row;
    } else if (rows->next_row < rows->frame.rows) {
        rows->time = rows->frame.times[rows->next_row];
        row = mw_frame_row(&rows->frame, rows->next_row++);
    } else {
        rows->time = MW_END_OF_TIME;
        return;
    }
    for (size_t tag = 0; tag < rows->unit->tag_count; tag++) {
        if (rows->columns[tag] != MW_NONE)
            rows->values[tag] = row[rows->columns[tag]];
        else if (rows->simulation && is_measured(&rows->unit->tags[tag]))
            rows->values[tag] = invent(rows, &rows->unit->tags[tag], row);
        else
            rows->values[tag] = NAN;
    }
}
