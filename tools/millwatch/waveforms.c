/* The commands on kept waveforms: waveforms, export and label. */

#include "cli.h"

#include "base/text.h"
#include "base/value.h"
#include "monitor/vibration/point_view.h"
#include "table/csv_writer.h"
#include "waveform_file/waveform_file.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>

static const struct mw_option selection_options[] = {
    { "unit", "NAME", "only this unit's" },
    { "point", "NAME", "only this point's" },
    { "from", "TIME", "from this time on" },
    { "until", "TIME", "before this time" },
    { "at", "TIME", "only the one of this time" },
    { "alarms", NULL, "only those behind an alarm" },
    { "labelled", NULL, "only those that have a label" },
    { 0 },
};

static bool read_range(struct cli *cli, int64_t *from, int64_t *until, struct mw_error *err)
{
    int64_t at = MW_NO_TIME;
    *from = MW_NO_TIME;
    *until = MW_END_OF_TIME;
    if (!cli_time_option(cli, "from", from, err) || !cli_time_option(cli, "until", until, err) ||
        !cli_time_option(cli, "at", &at, err))
        return false;
    if (at != MW_NO_TIME) {
        *from = MW_MAX(*from, at);
        *until = MW_MIN(*until, at + (at % MW_SECOND ? 1 : MW_SECOND));
    }
    return true;
}

static void apply_flags(const struct mw_arguments *arguments, struct mw_kept_list *list)
{
    bool alarms = mw_option_given(arguments, "alarms"), labelled = mw_option_given(arguments, "labelled");
    size_t count = 0;
    for (size_t i = 0; i < list->count; i++)
        if ((!alarms || list->items[i].behind_alarm) && (!labelled || list->items[i].label[0]))
            list->items[count++] = list->items[i];
    list->count = count;
}

static bool select_waveforms(struct cli *cli, struct mw_store *store, struct mw_kept_list *list, struct mw_error *err)
{
    struct cli_units units;
    int64_t from, until;
    if (!cli_units(cli, &units, err) || !read_range(cli, &from, &until, err))
        return false;
    const char *wanted = mw_option_text(&cli->arguments, "point");
    size_t points = 0;
    for (const struct mw_unit *unit = units.items; unit < units.items + units.count; unit++) {
        for (size_t i = 0; i < unit->point_count; i++) {
            struct mw_point_key key = { unit->name, unit->points[i].name };
            if (wanted && strcmp(wanted, key.point) != 0)
                continue;
            points++;
            if (!mw_store_list_waveforms(store, key, from, until, list, err))
                return false;
        }
    }
    apply_flags(&cli->arguments, list);
    return !wanted || points > 0 || mw_fail(err, MW_ERR_INVALID, "there is no point \"%s\"", wanted);
}

static void print_kept(const struct mw_kept *kept)
{
    printf("%s  %s.%s  %s at %s", mw_time_text(kept->time).text, kept->unit, kept->point,
           mw_quantity_text((double)kept->count / kept->rate_hz, "s").text, mw_quantity_text(kept->rate_hz, "Hz").text);
    if (!isnan(kept->rpm))
        printf(", %s", mw_quantity_text(kept->rpm, "r/min").text);
    if (kept->fault[0])
        printf("  shows %s%s", kept->fault, kept->behind_alarm ? ", behind an alarm" : "");
    if (kept->label[0])
        printf("  labelled %s", kept->label);
    putchar('\n');
}

static void print_list(const struct cli *cli, const struct mw_kept_list *list)
{
    for (size_t i = 0; i < list->count; i++) {
        if (cli->json)
            cli_print_json(mw_view_kept(&list->items[i]));
        else
            print_kept(&list->items[i]);
    }
}

static bool list_waveforms(struct cli *cli, struct mw_error *err)
{
    struct mw_store *store = cli_store(cli, MW_STORE_READ, err);
    MW_SCOPED(mw_kept_list) list = { 0 };
    if (!store || !select_waveforms(cli, store, &list, err))
        return false;
    print_list(cli, &list);
    if (list.count == 0 && !cli->json)
        puts("No such waveform is kept.");
    return true;
}

static bool fail_if_empty(const struct mw_kept_list *list, struct mw_error *err)
{
    return list->count > 0 ||
           mw_fail(err, MW_ERR_INVALID, "no such waveform is kept; `millwatch waveforms` lists them");
}

/* As in a spool, so that the folder can be replayed. */
static char *file_name_of(const struct mw_kept *kept)
{
    struct mw_short_text time = mw_time_text(kept->time), stamp = { "" };
    for (size_t from = 0, to = 0; time.text[from]; from++)
        if (time.text[from] != '-' && time.text[from] != ':')
            stamp.text[to++] = time.text[from];
    return mw_format("%s.%s.%s.wav", kept->unit, kept->point, stamp.text);
}

static void write_index_row(struct mw_csv_writer *index, const char *name, const struct mw_kept *kept)
{
    mw_csv_text(index, name);
    mw_csv_time(index, kept->time);
    mw_csv_text(index, kept->label);
    mw_csv_value(index, kept->rpm);
    mw_csv_text(index, kept->unit);
    mw_csv_text(index, kept->point);
    mw_csv_text(index, kept->fault);
    mw_csv_end_row(index);
}

static bool write_files(struct mw_store *store, const struct mw_kept_list *list, const char *folder, FILE *index,
                        struct mw_error *err)
{
    struct mw_csv_writer writer = { .file = index };
    (void)fputs("file,time,label,rpm,unit,point,shows\n", index);
    for (const struct mw_kept *kept = list->items; kept < list->items + list->count; kept++) {
        MW_AUTOFREE char *name = file_name_of(kept);
        MW_AUTOFREE char *path = mw_format("%s/%s", folder, name);
        MW_SCOPED(mw_waveform) waveform = { 0 };
        if (!mw_store_read_waveform(store, kept, &waveform, err))
            return mw_fail_within(err, "%s", name);
        if (!mw_waveform_write(path, &waveform, err))
            return false;
        write_index_row(&writer, name, kept);
    }
    return true;
}

static bool export_waveforms(struct cli *cli, struct mw_error *err)
{
    const char *folder = cli->arguments.operands.items[0];
    struct mw_store *store = cli_store(cli, MW_STORE_READ, err);
    MW_SCOPED(mw_kept_list) list = { 0 };
    if (!store || !select_waveforms(cli, store, &list, err) || !fail_if_empty(&list, err))
        return false;
    if (mkdir(folder, 0777) != 0 && errno != EEXIST)
        return mw_fail_errno(err, "%s: cannot make the folder", folder);

    /* An index that is there may hold labels that someone has typed in. */
    MW_AUTOFREE char *index_path = mw_format("%s/index.csv", folder);
    FILE *index = fopen(index_path, "wxe");
    if (!index)
        return mw_fail_errno(err, "%s: cannot write a new index", index_path);
    bool written = write_files(store, &list, folder, index, err);
    if (fclose(index) != 0 && written)
        written = mw_fail_errno(err, "%s: cannot write it", index_path);
    if (!written)
        (void)remove(index_path);
    else if (cli->json)
        cli_print_json(json_pack("{so sI}", "index", mw_json_text(index_path), "files", (json_int_t)list.count));
    else
        printf("Wrote %zu %s, listed in %s.\n", list.count, list.count == 1 ? "waveform" : "waveforms", index_path);
    return written;
}

static bool check_label(const struct mw_arguments *arguments, const char *label, struct mw_error *err)
{
    char plain[MW_LABEL_MAX + 1];
    mw_text_copy_plain(plain, sizeof(plain), label);
    if (strcmp(plain, label) != 0 || (label[0] && strchr("=+-@ ", label[0])))
        return mw_fail(err, MW_ERR_USAGE, "a label is plain text of at most %d bytes that starts with no sign or space",
                       MW_LABEL_MAX);
    static const char *const narrowing[] = { "from", "until", "at", "alarms", "labelled" };
    for (size_t i = 0; i < MW_COUNT(narrowing); i++)
        if (mw_option_given(arguments, narrowing[i]))
            return true;
    return mw_fail(err, MW_ERR_USAGE, "say which waveforms to label, with --at, --from, --until or --alarms");
}

static bool set_labels(struct cli *cli, struct mw_store *store, const char *label, struct mw_kept_list *list,
                       struct mw_error *err)
{
    if (!select_waveforms(cli, store, list, err) || !fail_if_empty(list, err))
        return false;
    for (size_t i = 0; i < list->count; i++) {
        if (!mw_store_label_waveform(store, list->items[i].id, label[0] ? label : NULL, err))
            return false;
        mw_text_copy_plain(list->items[i].label, sizeof(list->items[i].label), label);
    }
    return true;
}

static bool label_waveforms(struct cli *cli, struct mw_error *err)
{
    const char *label = cli->arguments.operands.items[0];
    if (!check_label(&cli->arguments, label, err))
        return false;
    struct mw_store *store = cli_store(cli, MW_STORE_WRITE, err);
    MW_SCOPED(mw_kept_list) list = { 0 };
    if (!store || !mw_store_begin(store, MW_SURVIVES_POWER_CUT, err) ||
        !mw_store_end(store, set_labels(cli, store, label, &list, err), err))
        return false;
    print_list(cli, &list);
    return true;
}

CLI_COMMAND(waveforms, .name = "waveforms", .group = GROUP_VIBRATION, .summary = "list the waveforms that are kept",
            .options = selection_options, .run = list_waveforms);
CLI_COMMAND(export, .name = "export", .group = GROUP_VIBRATION, .operands = "FOLDER", .min_operands = 1,
            .max_operands = 1, .summary = "write kept waveforms as WAV files, with an index for `train`",
            .options = selection_options, .run = export_waveforms);
CLI_COMMAND(label, .name = "label", .group = GROUP_VIBRATION, .operands = "LABEL", .min_operands = 1, .max_operands = 1,
            .summary = "say what kept waveforms show; \"\" takes the label off", .options = selection_options,
            .run = label_waveforms);
