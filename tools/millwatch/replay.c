#include "monitor/replay/replay.h"
#include "base/text.h"
#include "monitor/alarm_log.h"
#include "monitor/rescore.h"
#include "monitor/vibration/backlog.h"
#include "replay_crew.h"
#include "replay_summary.h"
#include "table/cells.h"
#include "table_flags.h"
#include "waveform_file/waveform_file.h"

#include <math.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

struct job {
    const struct mw_station *station;
    const struct mw_unit *only;
    struct table_reading reading;
    int64_t threads;
    struct mw_replay *rows;
    struct mw_backlog *waveforms;
    struct mw_store *store;
    struct replay_outcome *outcomes; /* by unit */
};

static void job_release(struct job *job)
{
    mw_replay_free(job->rows);
    mw_backlog_free(job->waveforms);
    table_reading_release(&job->reading);
    free(job->outcomes);
}

static bool is_spool(const char *path)
{
    struct stat status;
    const char *ending = strrchr(path, '.');
    return (stat(path, &status) == 0 && S_ISDIR(status.st_mode)) ||
           (ending && mw_waveform_is_file_name(path) && strcasecmp(ending, ".csv") != 0);
}

/* A pipe cannot be looked into and then read, so with --point it is taken for the index. */
static bool is_index(const char *path, const struct mw_table_options *options, size_t operand_count)
{
    struct stat status;
    struct mw_error ignored;
    if (operand_count == 1 || stat(path, &status) != 0 || !S_ISREG(status.st_mode))
        return true;
    MW_AUTO(mw_cells) cells = mw_cells_open(path, options, &ignored);
    return cells && mw_cells_find(cells, "file", NULL) != MW_NO_COLUMN;
}

static bool read_operands(struct job *job, const struct mw_arguments *arguments, struct mw_error *err)
{
    const char *point = mw_option_text(arguments, "point");
    const struct mw_table_options *options = &job->reading.options;
    if (!(job->rows = mw_replay_new(job->station, job->only, options, cli_progress, err)) ||
        !(job->waveforms = mw_backlog_new(job->station, err)))
        return false;
    for (size_t i = 0; i < arguments->operands.count; i++) {
        const char *path = arguments->operands.items[i];
        bool ok;
        if (is_spool(path))
            ok = mw_backlog_add_spool(job->waveforms, path, job->only, err);
        else if (point && is_index(path, options, arguments->operands.count))
            ok = mw_backlog_add_index(job->waveforms, path, job->only, point, options, err);
        else
            ok = mw_replay_add(job->rows, path, err);
        if (!ok)
            return false;
    }
    return mw_replay_start(job->rows, err);
}

static double share_done(const struct job *job)
{
    const struct mw_backlog_counts *counts = mw_backlog_counts(job->waveforms);
    double waveforms =
        counts->files ? (double)(counts->fed + counts->already_stored + counts->refused) / (double)counts->files : 1;
    return fmin(waveforms, mw_replay_progress(job->rows));
}

static bool feed(struct job *job, struct mw_monitor *monitor, struct crew *crew, struct mw_error *err)
{
    for (;;) {
        int64_t row_time = mw_replay_next_time(job->rows), waveform_time = mw_backlog_next_time(job->waveforms);
        int64_t time = MW_MIN(row_time, waveform_time);
        if (time == MW_END_OF_TIME)
            return mw_monitor_finish(monitor, err) && crew_catch_up(crew, err);
        if (mw_monitor_commit_due(monitor, time)) {
            cli_progress("replaying", share_done(job));
            if (!mw_monitor_commit(monitor, err) || !crew_catch_up(crew, err))
                return false;
        }
        if (row_time == time ? !mw_replay_feed_next(job->rows, monitor, err)
                             : !mw_backlog_feed_next(job->waveforms, monitor, job->store, err))
            return false;
    }
}

static bool run_pipeline(struct job *job, struct mw_error *err)
{
    MW_AUTO(mw_monitor) monitor = mw_monitor_new(job->station, job->store, MW_FEED_REPLAY, cli_clock(), err);
    MW_AUTO(crew) crew = monitor ? crew_new(job->station, job->store, (size_t)job->threads, err) : NULL;
    /* Catching up first makes a replay that was killed go on as if it had not been. */
    if (!crew || !crew_catch_up(crew, err) || !feed(job, monitor, crew, err))
        return false;
    for (size_t i = 0; i < job->station->unit_count; i++)
        job->outcomes[i].fed = *mw_monitor_counts(monitor, i);
    return true;
}

static bool store_history(struct job *job, struct mw_error *err)
{
    const struct mw_station *station = job->station;
    job->outcomes = MW_NEW(struct replay_outcome, station->unit_count + 1);
    for (size_t i = 0; i < station->unit_count; i++)
        if (!replay_outcome_start(&job->outcomes[i], job->store, &station->units[i], err))
            return false;
    /* The log is tried first, so that one that cannot be written stops the work before it starts. */
    if (!mw_alarm_log_update(job->store, station->alarm_log, NULL, err) || !run_pipeline(job, err))
        return false;
    for (size_t i = 0; i < station->unit_count; i++) {
        struct replay_outcome *outcome = &job->outcomes[i];
        if (outcome->fed.rows_late &&
            !mw_rescore_if_unscored(job->store, station, &station->units[i], &outcome->was_rescored, err))
            return false;
    }
    return mw_alarm_log_update(job->store, station->alarm_log, NULL, err);
}

static void print_input(const struct job *job, FILE *out)
{
    MW_SCOPED(mw_bytes) text = { 0 };
    mw_replay_describe(job->rows, &text);
    for (char *rest = (char *)text.data, *line; (line = strsep(&rest, "\n")) && *line;) {
        mw_text_make_plain(line);
        fprintf(strncmp(line, "warning:", 8) == 0 ? stderr : out, "%s\n", line);
        fflush(out);
    }
    const struct mw_backlog_counts *counts = mw_backlog_counts(job->waveforms);
    if (counts->files)
        fprintf(out, "%zu waveforms: %zu analysed (%zu of them with no known speed), %zu already stored, %zu refused\n",
                counts->files, counts->fed, counts->without_speed, counts->already_stored, counts->refused);
}

static bool summarise(const struct job *job, const struct cli *cli, struct mw_error *err)
{
    print_input(job, cli->json ? stderr : stdout);
    for (size_t i = 0; i < job->station->unit_count; i++)
        if (job->outcomes[i].fed.rows && !replay_outcome_print(&job->outcomes[i], cli, &job->station->units[i], err))
            return false;
    const struct mw_backlog_counts *counts = mw_backlog_counts(job->waveforms);
    return counts->refused < counts->files || !counts->files ||
           mw_fail(err, MW_ERR_INVALID, "none of the waveforms could be used");
}

static bool replay(struct cli *cli, struct mw_error *err)
{
    MW_SCOPED(job) job = { cli_station(cli, err) };
    const char *unit = mw_option_text(&cli->arguments, "unit");
    if (!job.station || (unit && !(job.only = mw_station_find_unit(job.station, unit, err))) ||
        !mw_option_integer(&cli->arguments, "jobs", 1, 1024, &job.threads, err) ||
        !table_reading_parse(&job.reading, &cli->arguments, job.station->timezone, err))
        return false;
    /* Opening a database that is being fed fails: better now than after a long read. */
    if (mw_store_is_being_fed(job.station->database) && !cli_store(cli, MW_STORE_FEED, err))
        return false;
    bool ok = read_operands(&job, &cli->arguments, err) && (job.store = cli_store(cli, MW_STORE_FEED, err)) &&
              store_history(&job, err);
    cli_progress_done();
    return ok && summarise(&job, cli, err);
}

static const struct mw_option options[] = {
    { "unit", "UNIT", "the unit whose history it is, when two name the same columns" },
    { "point", "POINT", "read FILE as an index of that point's waveforms, with file,time rows" },
    { "jobs", "N", "threads that assess units; default: one for each core" },
    { 0 },
};

CLI_COMMAND(replay, .name = "replay", .group = GROUP_SET_UP, .operands = "FILE...", .min_operands = 1,
            .max_operands = SIZE_MAX, .summary = "feed CSV history or recorded waveforms through the pipeline",
            .options = options, .shared_options = table_flags, .run = replay);
