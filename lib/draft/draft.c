#include "base/value.h"
#include "config/station.h"
#include "draft/plan.h"
#include "table/names.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void mw_draft_decide(struct mw_draft_column *column, enum mw_role role, const char *why_format, ...)
{
    va_list arguments;
    va_start(arguments, why_format);
    vsnprintf(column->why, sizeof(column->why), why_format, arguments);
    va_end(arguments);
    column->role = role;
}

/* Whether, over that many rows, it rises so many times as often as it falls. */
static bool mostly_rises(const double *values, size_t rows, size_t lag, size_t ratio)
{
    size_t rises = 0, falls = 0;
    for (size_t i = lag; i < rows; i++) {
        rises += values[i] > values[i - lag];
        falls += values[i] < values[i - lag];
    }
    return rises >= ratio * (falls + 1);
}

/* It only rises, but for resets and glitches. A name that says otherwise wins, since wear rises too. */
static bool is_counter(const struct mw_draft_column *column, const struct mw_digest *digest)
{
    MW_AUTOFREE double *values = MW_NEW(double, digest->rows + 1);
    size_t rows = 0;
    for (size_t i = 0; i < digest->rows; i++)
        if (!isnan(column->series->values[i]))
            values[rows++] = column->series->values[i];
    if (column->meaning == MW_MEANS_TOTAL)
        return mostly_rises(values, rows, 1, 3);
    return column->meaning < MW_MEANS_POWER &&
           (mostly_rises(values, rows, 1, 20) ||
            (mostly_rises(values, rows, 1, 3) && mostly_rises(values, rows, 1 + rows / 20, 20)));
}

static void sift(struct mw_draft_column *column, const struct mw_digest *digest)
{
    const struct mw_digest_series *series = column->series;
    if (!series->count)
        mw_draft_decide(column, MW_ROLE_LEFT_OUT, "it holds no numbers");
    else if (series->min == series->max && series->count > 1)
        mw_draft_decide(column, MW_ROLE_LEFT_OUT, "constant at %s", mw_value_text(series->min).text);
    else if (is_counter(column, digest))
        mw_draft_decide(column, MW_ROLE_LEFT_OUT, "a counter: it only rises");
}

static void mw_draft_plan_release(struct mw_draft_plan *plan)
{
    for (size_t i = 0; i < plan->units.count; i++) {
        free(plan->units.items[i].columns.items);
        free(plan->units.items[i].is_running);
    }
    free(plan->units.items);
    mw_digest_release(&plan->digest);
}

static bool list_columns(struct mw_draft_plan *plan, const struct mw_table *table, struct mw_error *err)
{
    MW_PUSH(plan->units, (struct mw_draft_unit){ "u1" });
    bool varies = false;
    for (size_t i = 0; i < plan->digest.series.count; i++) {
        const struct mw_digest_series *series = &plan->digest.series.items[i];
        struct mw_draft_column column = { series, mw_table_series_name(table, series->index),
                                          mw_table_series_measure(table, series->index), .valid_min = -INFINITY,
                                          .valid_max = INFINITY };
        column.meaning = mw_meaning_of(column.name, column.measure);
        sift(&column, &plan->digest);
        varies |= column.role != MW_ROLE_LEFT_OUT;
        MW_PUSH(plan->units.items[0].columns, column);
    }
    return varies || mw_fail(err, MW_ERR_INVALID, "%s: every column is empty, constant or a counter: nothing to watch",
                             mw_table_path(table));
}

/* The first unit stands for the one that was studied; the others are like it. */
static void add_row_units(struct mw_draft_plan *plan, const struct mw_table *table)
{
    for (size_t i = 0; i < mw_table_unit_count(table); i++) {
        const char *value = mw_table_unit_name(table, i);
        if (!*value)
            continue;
        if (plan->units.items[0].where_value)
            MW_PUSH(plan->units, (struct mw_draft_unit){ 0 });
        struct mw_draft_unit *unit = &plan->units.items[plan->units.count - 1];
        unit->where_value = value;
        mw_draft_make_name(unit->name, value, SIZE_MAX, "u");
    }
}

static void make_unit_names_usable(struct mw_draft_plan *plan)
{
    MW_SCOPED(mw_names) taken = { 0 };
    mw_names_add(&taken, "station");
    mw_names_add(&taken, "null");
    for (size_t i = 0; i < plan->units.count; i++) {
        char *name = plan->units.items[i].name;
        while (mw_names_lookup(&taken, name) != MW_NO_COLUMN && strlen(name) < MW_NAME_MAX - 6)
            snprintf(name + strlen(name), 7, "_%zu", i + 1);
        mw_names_add(&taken, name);
    }
}

/* Tags that are only recorded give way when there are more than a station file may hold. */
static void fit_tag_limits(struct mw_draft_plan *plan)
{
    size_t room = MW_MIN(MW_UNIT_TAGS_MAX, MW_STATION_TAGS_MAX / plan->units.count);
    for (struct mw_draft_unit *unit = plan->units.items; unit < plan->units.items + plan->units.count; unit++) {
        if (!unit->columns.count)
            continue; /* it is like the first */
        size_t count = 0;
        MW_EACH_COLUMN(column, unit)
            count += column->role < MW_ROLE_RECORDED;
        MW_EACH_COLUMN(column, unit)
            if (column->role == MW_ROLE_RECORDED && ++count > room)
                mw_draft_decide(column, MW_ROLE_LEFT_OUT, "there is room for %zu tags", room);
    }
}

static bool has_tags(const struct mw_draft_unit *unit)
{
    MW_EACH_COLUMN(column, unit)
        if (column->role != MW_ROLE_LEFT_OUT)
            return true;
    return false;
}

static void plan_units(struct mw_draft_plan *plan, const struct mw_table *table, const struct mw_draft_request *request)
{
    const char *chosen = request->options->where_value;
    if (!request->unit_column && !chosen)
        mw_draft_split_units(plan);
    size_t kept = 0;
    for (size_t i = 0; i < plan->units.count; i++) {
        struct mw_draft_unit unit = plan->units.items[i];
        if (!has_tags(&unit)) {
            free(unit.columns.items);
            continue;
        }
        mw_draft_name_tags(&unit);
        mw_draft_find_running(&unit, &plan->digest);
        mw_draft_cast_roles(&unit, &plan->digest);
        plan->units.items[kept++] = unit;
    }
    plan->units.count = kept;
    if (request->unit_column) {
        add_row_units(plan, table);
    } else if (chosen && strcmp(chosen, "*") != 0) {
        plan->units.items[0].where_value = chosen;
        mw_draft_make_name(plan->units.items[0].name, chosen, SIZE_MAX, "u1");
    }
    make_unit_names_usable(plan);
    fit_tag_limits(plan);
}

char *mw_draft_station(struct mw_table *table, const struct mw_draft_request *request, struct mw_error *err)
{
    MW_SCOPED(mw_draft_plan) plan = { 0 };
    if (!mw_table_tell_units_by(table, request->unit_column, err) || !mw_digest_read(&plan.digest, table, err) ||
        !list_columns(&plan, table, err))
        return NULL;
    plan_units(&plan, table, request);

    MW_SCOPED(mw_bytes) text = { 0 };
    mw_draft_write(&plan, table, request, &text);
    MW_AUTO(mw_station) station = mw_station_parse((const char *)text.data, text.size, "the draft", err);
    if (!station) {
        mw_error_prefix(err, "%s gives no station file that works", mw_table_path(table));
        return NULL;
    }
    return MW_TAKE(text.data);
}
