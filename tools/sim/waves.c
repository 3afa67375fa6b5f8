#include "waves.h"

#include "base/log.h"
#include "diagnosis/synthetic.h"
#include "millwatch-plugin.h"
#include "monitor/vibration/machine.h"
#include "waveform_file/waveform_file.h"

#include <errno.h>
#include <sys/stat.h>
#include <time.h>

#define TURNS 32
#define FAINT 0.3
#define SEVERE 3.0

struct point {
    char *folder; /* NULL for a point that gets no files */
    int64_t due;
    bool faulty;
};

struct mw_waves {
    struct mw_wave_plan plan;
    const struct mw_unit *unit;
    struct point *points;
    struct mw_random random;
    size_t written;
};

static char *spool_folder(const struct mw_station *station, const struct mw_point *point)
{
    if (point->source == MW_NONE || strcmp(station->sources[point->source].type, "spool") != 0)
        return NULL;
    const struct mw_setting *folder = mw_setting_find(station->sources[point->source].settings, "folder");
    if (!folder || !folder->text)
        return NULL;
    return folder->text[0] == '/' ? mw_strdup(folder->text) : mw_format("%s/%s", station->folder, folder->text);
}

struct mw_waves *mw_waves_new(const struct mw_wave_plan *plan, const struct mw_station *station, size_t unit,
                              struct mw_error *err)
{
    MW_AUTO(mw_waves) waves = MW_NEW(struct mw_waves, 1);
    *waves = (struct mw_waves){ *plan, &station->units[unit], .random = { plan->seed + ((uint64_t)unit << 32) } };
    waves->points = MW_NEW(struct point, waves->unit->point_count);
    for (size_t i = 0; i < waves->unit->point_count; i++) {
        const struct mw_point *config = &waves->unit->points[i];
        struct point *point = &waves->points[i];
        point->folder = plan->folder ? mw_strdup(plan->folder) : spool_folder(station, config);
        point->due = MW_NO_TIME;
        point->faulty = plan->has_fault && (!plan->faulty_point || strcmp(plan->faulty_point, config->name) == 0);
        if (point->folder && mkdir(point->folder, 0777) != 0 && errno != EEXIST) {
            mw_error_set_errno(err, "cannot make %s", point->folder);
            return NULL;
        }
    }
    return MW_TAKE(waves);
}

void mw_waves_free(struct mw_waves *waves)
{
    if (!waves)
        return;
    for (size_t i = 0; i < waves->unit->point_count; i++)
        free(waves->points[i].folder);
    free(waves->points);
    free(waves);
}

size_t mw_waves_written(const struct mw_waves *waves)
{
    return waves->written;
}

/* As a multiple of the healthy RMS. */
static double fault_strength(const struct mw_wave_plan *plan, int64_t time)
{
    if (time < plan->fault_from || time >= plan->repair)
        return 0;
    double grown = plan->growth_ms > 0 ? (double)(time - plan->fault_from) / (double)plan->growth_ms : 1;
    return FAINT + (SEVERE - FAINT) * fmin(1, grown);
}

static struct mw_waveform record(struct mw_waves *waves, size_t index, const struct mw_rows *rows)
{
    const struct mw_point *point = &waves->unit->points[index];
    double rpm = point->speed_tag != MW_NONE ? rows->values[point->speed_tag] : point->speed_rpm;
    struct mw_machine machine = mw_point_machine(point, isnan(rpm) ? 0 : rpm);
    bool rolling = machine.outer > 0 || machine.inner > 0 || machine.ball > 0 || machine.cage > 0;
    double rate_hz = isnan(point->rate_hz) ? (rolling ? 12800 : 2560) : rint(point->rate_hz);
    double seconds = machine.shaft_hz > 0 ? MW_CLAMP(TURNS / machine.shaft_hz, 1, 16) : 1;
    double rms = (strstr(point->unit, "µm") ? 30 : 1) / fabs(point->scale);
    size_t count = (size_t)MW_CLAMP(rate_hz * seconds, MW_WAVEFORM_MIN_SAMPLES, 1 << 20);
    struct mw_waveform waveform = mw_synthetic_healthy(&machine, rate_hz, count, rms, &waves->random);

    double strength = fault_strength(&waves->plan, rows->time);
    if (waves->points[index].faulty && strength > 0 && machine.shaft_hz > 0.1 &&
        !mw_synthetic_add_fault(&waveform, &machine, waves->plan.fault, strength * rms, &waves->random)) {
        mw_log(MW_LOG_WARNING,
               "%s.%s stays healthy: the station file says too little of it to make a fault of the %s kind",
               waves->unit->name, point->name, mw_fault_name(waves->plan.fault));
        waves->points[index].faulty = false;
    }
    if (point->key_phase_channel == 2)
        mw_synthetic_add_key_phase(&waveform, &machine);
    return waveform;
}

/* The rename keeps a reader from seeing half a file. */
static bool write_file(struct mw_waves *waves, size_t index, const struct mw_rows *rows, struct mw_error *err)
{
    MW_SCOPED(mw_waveform) waveform = record(waves, index, rows);
    time_t seconds = (time_t)(rows->time / MW_SECOND);
    struct tm fields;
    char stamp[32];
    strftime(stamp, sizeof(stamp), "%Y%m%dT%H%M%SZ", gmtime_r(&seconds, &fields));
    const char *folder = waves->points[index].folder, *point = waves->unit->points[index].name;
    MW_AUTOFREE char *path = mw_format("%s/%s.%s.%s.wav", folder, waves->unit->name, point, stamp);
    MW_AUTOFREE char *partial = mw_format("%s/.%s.%s.part", folder, waves->unit->name, point);
    waves->written++;
    return mw_waveform_write(partial, &waveform, err) &&
           (rename(partial, path) == 0 || mw_fail_errno(err, "cannot make %s", path));
}

bool mw_waves_write_due(struct mw_waves *waves, const struct mw_rows *rows, struct mw_error *err)
{
    for (size_t i = 0; i < waves->unit->point_count; i++) {
        if (!waves->points[i].folder || rows->time < waves->points[i].due)
            continue;
        int64_t every_ms = MW_MAX(waves->unit->points[i].every_ms, MW_SECOND);
        waves->points[i].due = mw_time_floor(rows->time, every_ms) + every_ms;
        if (!write_file(waves, i, rows, err))
            return false;
    }
    return true;
}
