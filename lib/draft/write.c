#include "base/text.h"
#include "base/value.h"
#include "draft/plan.h"

#include <stdio.h>
#include <string.h>

#define COMMENT_COLUMN 72

/* YAML takes these for line ends, or refuses them. Returns the length of one, else 0. */
static size_t unprintable_at(const uint8_t *at, unsigned *code)
{
    *code = at[0];
    if (at[0] < ' ' || at[0] == 0x7f)
        return 1;
    if (at[0] == 0xc2 && at[1] >= 0x80 && at[1] < 0xa0) {
        *code = at[1];
        return 2;
    }
    if ((at[0] != 0xe2 && at[0] != 0xef) || !at[1] || !at[2])
        return 0;
    *code = (at[0] & 0xfU) << 12 | (at[1] & 0x3fU) << 6 | (at[2] & 0x3fU);
    return *code == 0x2028 || *code == 0x2029 || *code >= 0xfffe ? 3 : 0;
}

static void put_escaped(struct mw_bytes *text, const char *value, bool in_quotes)
{
    for (const uint8_t *at = (const uint8_t *)value; *at;) {
        unsigned code;
        size_t length = unprintable_at(at, &code);
        if (length)
            mw_bytes_printf(text, "\\u%04x", code);
        else
            mw_bytes_printf(text, "%s%c", in_quotes && strchr("\"\\", *at) ? "\\" : "", *at);
        at += length ? length : 1;
    }
}

static void put_quoted(struct mw_bytes *text, const char *before, const char *value)
{
    mw_bytes_printf(text, "%s\"", before);
    put_escaped(text, value, true);
    mw_bytes_printf(text, "\"");
}

/* Ends the line with the comment. */
static void put_comment(struct mw_bytes *text, const char *lead, const char *comment)
{
    MW_AUTOFREE char *plain = mw_strdup(comment);
    mw_text_make_plain(plain);
    mw_bytes_printf(text, "%s# ", lead);
    put_escaped(text, plain, false);
    mw_bytes_printf(text, "\n");
}

static struct mw_short_text duration_of(int64_t length)
{
    static const struct {
        int64_t unit;
        const char *name;
    } units[] = { { MW_DAY, "d" }, { MW_HOUR, "h" }, { MW_MINUTE, "m" }, { MW_SECOND, "s" }, { 1, "ms" } };
    size_t i = length ? 0 : 3;
    while (length % units[i].unit)
        i++;
    struct mw_short_text out;
    snprintf(out.text, sizeof(out.text), "%lld%s", (long long)(length / units[i].unit), units[i].name);
    return out;
}

static void put_tag(struct mw_bytes *text, const struct mw_draft_column *column)
{
    size_t start = text->size;
    bool has_range = column->role < MW_ROLE_RECORDED && (isfinite(column->valid_min) || isfinite(column->valid_max));
    mw_bytes_printf(text, "      %s%s: ", column->role == MW_ROLE_LEFT_OUT ? "# " : "", column->tag);
    put_quoted(text, "{column: ", column->name);
    if (column->measure)
        put_quoted(text, ", unit: ", column->measure);
    if (has_range)
        mw_bytes_printf(text, ", valid: [%.10g, %.10g]",
                        isfinite(column->valid_min) ? column->valid_min : fmin(-100, floor(2 * column->series->min)),
                        isfinite(column->valid_max) ? column->valid_max : fmax(1000, ceil(10 * column->series->max)));
    size_t width = mw_text_width((const char *)text->data + start);
    mw_bytes_printf(text, "}%*s", (int)(width < COMMENT_COLUMN ? COMMENT_COLUMN - width : 1), "");
    MW_AUTOFREE char *why = mw_format(
        "%s%s%s", column->why, has_range ? "; a dead sensor reads " : "",
        has_range ? mw_value_text(isfinite(column->valid_max) ? column->series->max : column->series->min).text : "");
    put_comment(text, " ", why);
}

static void put_tags(struct mw_bytes *text, const struct mw_draft_unit *unit)
{
    static const char *const headings[] = {
        [MW_ROLE_LOAD] = "What tells whether the unit runs.",
        [MW_ROLE_CONDITION] = "Conditions: what a healthy reading depends on, beside the load.",
        [MW_ROLE_CHANNEL] = "Channels: what is watched. Add your limits as high: and high_high:.",
        [MW_ROLE_RECORDED] = "Recorded only. To watch one, add it to the channels below.",
        [MW_ROLE_LEFT_OUT] = "Left out.",
    };
    mw_bytes_printf(text, "    tags:\n");
    for (size_t role = MW_ROLE_LOAD; role <= MW_ROLE_LEFT_OUT; role++) {
        size_t count = 0;
        MW_EACH_COLUMN(column, unit) {
            if (column->role == role && !count++)
                put_comment(text, "      ", headings[role]);
            if (column->role == role)
                put_tag(text, column);
        }
    }
}

static void put_modes(struct mw_bytes *text, const struct mw_draft_unit *unit, const struct mw_digest *digest)
{
    if (!unit->load) {
        put_comment(text, "\n    ", "No column shows starts and stops, so there are no modes: the unit always runs.");
        return;
    }
    bool is_reversible = !isnan(unit->above) && !isnan(unit->below);
    const char *name = is_reversible || unit->load->meaning == MW_MEANS_POWER ? "generating" : "running";
    mw_bytes_printf(
        text, "\n    # Well under the lowest usual load. The unit runs in %.0f %% of the rows%s.\n    modes:\n",
        100.0 * (double)unit->running_rows / (double)digest->rows, is_reversible ? ", in both directions" : "");
    if (!isnan(unit->above))
        mw_bytes_printf(text, "      %s: {when: %s > %.10g}\n", name, unit->load->tag, unit->above);
    if (!isnan(unit->below))
        mw_bytes_printf(text, "      %s: {when: %s < %.10g}\n", is_reversible ? "pumping" : name, unit->load->tag,
                        unit->below);
}

static void put_schedule(struct mw_bytes *text, const struct mw_draft_unit *unit, const struct mw_digest *digest)
{
    struct mw_draft_schedule schedule = mw_draft_schedule_of(unit, digest);
    mw_bytes_printf(
        text,
        "\n    # Only the settled part of a run is scored, and a long run in parts. 19 steps in 20 are within %s.\n"
        "    steady: {after_start: %s, before_stop: %s, max_run: %s, max_gap: %s}\n",
        mw_duration_text(digest->long_step).text, duration_of(schedule.after_start).text,
        duration_of(schedule.before_stop).text, duration_of(schedule.max_run).text, duration_of(schedule.max_gap).text);
    mw_bytes_printf(text,
                    "\n    # The start of the file's %s is taken as healthy, and the rest is scored against it.\n"
                    "    # If the unit was not healthy then, give {from: DATE, until: DATE}.\n"
                    "    baseline: {days: %.10g}\n",
                    mw_duration_text(digest->last - digest->first).text, schedule.baseline_days);
}

static bool plays(const struct mw_draft_column *column, enum mw_role role)
{
    return column->role == role ||
           (role == MW_ROLE_CONDITION && column->role == MW_ROLE_LOAD && column->series->has_middle);
}

static void put_list(struct mw_bytes *text, const char *lead, const struct mw_draft_unit *unit, enum mw_role role)
{
    size_t line_start = text->size, count = 0;
    mw_bytes_printf(text, "%s[", lead);
    MW_EACH_COLUMN(column, unit) {
        if (!plays(column, role))
            continue;
        if (count++)
            mw_bytes_printf(text, ",");
        if (text->size - line_start > 90) {
            line_start = text->size;
            mw_bytes_printf(text, "\n%*s", (int)strlen(lead) + 4, "");
        }
        mw_bytes_printf(text, "%s%s", count > 1 ? " " : "", column->tag);
    }
    mw_bytes_printf(text, "]\n");
}

static void put_benchmark(struct mw_bytes *text, const struct mw_draft_unit *unit)
{
    bool has_channel = false;
    MW_EACH_COLUMN(column, unit)
        has_channel |= column->role == MW_ROLE_CHANNEL;
    const char *off = has_channel ? "" : "# ";
    if (!has_channel)
        put_comment(text, "\n    ",
                    "No column looks like a temperature or vibration. To have runs scored, name the channels:");
    mw_bytes_printf(text, "%s    %sbenchmarks:\n    %s", has_channel ? "\n" : "", off, off);
    put_list(text, "  - conditions: ", unit, MW_ROLE_CONDITION);
    mw_bytes_printf(text, "    %s", off);
    put_list(text, "    channels: ", unit, MW_ROLE_CHANNEL);
}

static void put_unit(struct mw_bytes *text, const struct mw_draft_plan *plan, const struct mw_draft_unit *unit,
                     const char *where_column)
{
    mw_bytes_printf(text, "  %s:\n", unit->name);
    if (!unit->columns.count)
        mw_bytes_printf(text, "    like: %s\n", plan->units.items[0].name);
    if (unit->where_value) {
        put_quoted(text, "    where: {", where_column);
        put_quoted(text, ": ", unit->where_value);
        mw_bytes_printf(text, "}\n");
    }
    if (!unit->columns.count)
        return;
    put_tags(text, unit);
    put_modes(text, unit, &plan->digest);
    put_schedule(text, unit, &plan->digest);
    put_benchmark(text, unit);
    mw_bytes_printf(text, "%s", unit + 1 < plan->units.items + plan->units.count ? "\n" : "");
}

static void put_preamble(struct mw_bytes *text, const struct mw_digest *digest, const struct mw_table *table,
                         const struct mw_draft_request *request)
{
    MW_SCOPED(mw_bytes) lines = { 0 };
    mw_bytes_printf(&lines,
                    "Drafted by `millwatch init`. Save it as station.yaml, then:\n"
                    "  millwatch -c station.yaml replay %s\n  millwatch -c station.yaml status\n",
                    request->replay_arguments);
    mw_bytes_printf(&lines, "The export has %zu rows from %s to %s:\n", digest->file_rows,
                    mw_date_text(digest->first).text, mw_date_text(digest->last).text);
    mw_table_describe(table, &lines);
    for (char *rest = (char *)lines.data, *line; (line = strsep(&rest, "\n")) && rest;)
        put_comment(text, "", line);
}

void mw_draft_write(const struct mw_draft_plan *plan, const struct mw_table *table,
                    const struct mw_draft_request *request, struct mw_bytes *text)
{
    const struct mw_timezone *zone = request->options->zone;
    const char *file = strrchr(request->path, '/') ? strrchr(request->path, '/') + 1 : request->path;
    char station[65];
    mw_draft_make_name(station, file, strcspn(file, "."), "plant");
    put_preamble(text, &plan->digest, table, request);
    put_quoted(text, "\nstation: ", station);
    put_quoted(text, "\ntimezone: ", zone ? mw_timezone_name(zone) : "UTC");
    if (!zone && mw_table_has_local_times(table))
        put_comment(text, "   ", "the times carry no offset: if they are local, name the zone, like Europe/Oslo");
    else
        mw_bytes_printf(text, "\n");
    mw_bytes_printf(text, "record_every: %s   # the usual step between rows is %s\n\n",
                    duration_of(mw_draft_record_interval(&plan->digest)).text,
                    mw_duration_text(plan->digest.usual_step).text);
    if (plan->why_several)
        mw_bytes_printf(text, "# There are %zu units: %s.\n", plan->units.count, plan->why_several);
    mw_bytes_printf(text, "units:\n");
    for (size_t i = 0; i < plan->units.count; i++)
        put_unit(text, plan, &plan->units.items[i],
                 request->unit_column ? request->unit_column : request->options->where_column);
}
