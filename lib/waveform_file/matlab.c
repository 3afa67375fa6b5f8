#include "waveform_file/waveform_file.h"

#include "base/bytes.h"

#include <endian.h>
#include <math.h>
#include <matio.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#define HEADER_BYTES 128
#define DEEPEST_STRUCT 4
#define LARGEST_VARIABLE_BYTES ((size_t)1 << 30)
/* Some publishers call the shaft's frequency `rate`. No shaft turns this fast. */
#define LEAST_BARE_RATE_HZ 1000

/* A vector, or one column of a matrix. */
struct series {
    const matvar_t *variable;
    const char *name;
    size_t first, stride, count;
};

struct contents {
    MW_LIST(matvar_t *) variables;
    MW_LIST(struct series) channels;
    struct series pulses, times;
    double rate_hz, bare_rate_hz, rpm;
};

static void contents_release(struct contents *contents)
{
    for (size_t i = 0; i < contents->variables.count; i++)
        Mat_VarFree(contents->variables.items[i]);
    free(contents->variables.items);
    free(contents->channels.items);
}

static double value_at(const struct series *series, size_t index)
{
    const void *data = series->variable->data;
    size_t at = series->first + index * series->stride;
    switch (series->variable->class_type) {
    case MAT_C_DOUBLE:
        return ((const double *)data)[at];
    case MAT_C_SINGLE:
        return ((const float *)data)[at];
    case MAT_C_INT8:
        return ((const int8_t *)data)[at];
    case MAT_C_UINT8:
        return ((const uint8_t *)data)[at];
    case MAT_C_INT16:
        return ((const int16_t *)data)[at];
    case MAT_C_UINT16:
        return ((const uint16_t *)data)[at];
    case MAT_C_INT32:
        return ((const int32_t *)data)[at];
    case MAT_C_UINT32:
        return ((const uint32_t *)data)[at];
    case MAT_C_INT64:
        return (double)((const int64_t *)data)[at];
    default:
        return (double)((const uint64_t *)data)[at];
    }
}

static bool rises(const struct series *series)
{
    for (size_t i = 1; i < series->count; i++)
        if (!(value_at(series, i) > value_at(series, i - 1)))
            return false;
    return true;
}

static void note_scalar(struct contents *contents, const char *name, double value)
{
    static const char *const rate_names[] = {
        "fs",          "sr",           "fs_hz",         "rate_hz", "samplerate",
        "sample_rate", "samplingrate", "sampling_rate", "srate",   "sampling_frequency"
    };
    for (size_t i = 0; i < MW_COUNT(rate_names); i++)
        if (strcasecmp(name, rate_names[i]) == 0)
            contents->rate_hz = value;
    if (strcasecmp(name, "rate") == 0 && value >= LEAST_BARE_RATE_HZ)
        contents->bare_rate_hz = value;
    size_t length = strlen(name);
    if (length >= 3 && strcasecmp(name + length - 3, "rpm") == 0)
        contents->rpm = value;
}

static void note_numbers(struct contents *contents, const matvar_t *variable, const char *name)
{
    size_t rows = variable->dims[0], columns = variable->dims[1], count = MW_MAX(rows, columns);
    if (rows == 0 || columns == 0 || variable->nbytes / rows / columns < Mat_SizeOfClass(variable->class_type))
        return;
    for (size_t i = 0; i < MW_MIN(rows, columns); i++) {
        struct series series = rows >= columns ? (struct series){ variable, name, i * rows, 1, count }
                                               : (struct series){ variable, name, i, rows, count };
        if (count == 1)
            note_scalar(contents, name, value_at(&series, 0));
        else if (strncasecmp(name, "tach", 4) == 0 && rises(&series))
            contents->pulses = series;
        else if ((strcasecmp(name, "t") == 0 || strcasecmp(name, "time") == 0) && rises(&series))
            contents->times = series;
        else if (count >= MW_WAVEFORM_MIN_SAMPLES)
            MW_PUSH(contents->channels, series);
    }
}

static void note_variable(struct contents *contents, matvar_t *variable, int depth)
{
    if (!variable || !variable->data || variable->rank != 2 || variable->isComplex)
        return;
    if (variable->class_type >= MAT_C_DOUBLE && variable->class_type <= MAT_C_UINT64)
        note_numbers(contents, variable, variable->name ? variable->name : "");
    if (variable->class_type == MAT_C_STRUCT && depth < DEEPEST_STRUCT)
        for (size_t i = 0; i < Mat_VarGetNumberOfFields(variable); i++)
            note_variable(contents, Mat_VarGetStructFieldByIndex(variable, i, 0), depth + 1);
}

/* matio hands out half-read variables from a level 5 file that ends early, so walk their lengths first. */
static bool check_whole(const char *path, struct mw_error *err)
{
    struct stat status;
    FILE *file = stat(path, &status) == 0 ? fopen(path, "rbe") : NULL;
    if (!file)
        return mw_fail_errno(err, "cannot read it");
    char header[HEADER_BYTES] = { 0 };
    bool has_header = fread(header, sizeof(header), 1, file) == 1;
    bool level_5 = memcmp(header, "MATLAB 5", 8) == 0;
    off_t end = HEADER_BYTES;
    uint32_t tag[2];
    while (has_header && level_5 && fseeko(file, end, SEEK_SET) == 0 && fread(tag, sizeof(tag), 1, file) == 1)
        end += (off_t)sizeof(tag) + (header[HEADER_BYTES - 2] == 'I' ? le32toh(tag[1]) : be32toh(tag[1]));
    (void)fclose(file);
    if (status.st_size == 0)
        return mw_fail(err, MW_ERR_INVALID, "the file is empty");
    if (level_5 && end > status.st_size)
        return mw_fail(err, MW_ERR_INVALID, "the file is truncated: it holds %lld of at least %lld bytes",
                       (long long)status.st_size, (long long)end);
    return true;
}

static void ignore_log(int level, char *message)
{
    (void)level;
    (void)message;
}

static bool read_variables(mat_t *file, struct contents *contents, struct mw_error *err)
{
    size_t bytes = 0;
    for (matvar_t *variable; (variable = Mat_VarReadNextInfo(file));) {
        bytes += MW_MIN(Mat_VarGetSize(variable), LARGEST_VARIABLE_BYTES + 1);
        Mat_VarFree(variable);
    }
    if (bytes > LARGEST_VARIABLE_BYTES)
        return mw_fail(err, MW_ERR_INVALID, "its variables take more than the limit of 1 GiB");
    Mat_Rewind(file);
    for (matvar_t *variable; (variable = Mat_VarReadNext(file));) {
        MW_PUSH(contents->variables, variable);
        note_variable(contents, variable, 0);
    }
    return true;
}

static bool load(const char *path, struct contents *contents, struct mw_error *err)
{
    /* Neither matio's log nor HDF5 beneath it is safe between threads. */
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&lock);
    Mat_LogInitFunc("millwatch", ignore_log);
    mat_t *file = Mat_Open(path, MAT_ACC_RDONLY);
    bool loaded = file ? read_variables(file, contents, err)
                       : mw_fail(err, MW_ERR_INVALID, "the file is truncated, or is not a MATLAB file");
    if (file)
        Mat_Close(file);
    pthread_mutex_unlock(&lock);
    return loaded;
}

static const struct series *choose(const struct contents *contents, const char *name, unsigned channel,
                                   struct mw_error *err)
{
    MW_SCOPED(mw_bytes) names = { 0 };
    for (size_t i = 0; i < contents->channels.count; i++) {
        const struct series *series = &contents->channels.items[i];
        if (name ? strcmp(name, series->name) == 0 : i + 1 == MW_MAX(channel, 1))
            return series;
        mw_bytes_printf(&names, "%s%s", i ? ", " : "", series->name);
    }
    if (names.size == 0)
        mw_error_set(err, MW_ERR_INVALID, "the file is empty of waveforms: no variable holds %d or more real numbers",
                     MW_WAVEFORM_MIN_SAMPLES);
    else if (name)
        mw_error_set(err, MW_ERR_INVALID, "there is no variable \"%s\": the file has %s", name, (char *)names.data);
    else
        mw_error_set(err, MW_ERR_INVALID, "there is no channel %u: the file has %s", channel, (char *)names.data);
    return NULL;
}

static double find_rate(const struct contents *contents, size_t count, double given_hz)
{
    const struct series *times = &contents->times;
    if (contents->rate_hz > 0)
        return contents->rate_hz;
    if (given_hz > 0)
        return given_hz;
    if (times->variable && times->count == count)
        return (double)(count - 1) / (value_at(times, count - 1) - value_at(times, 0));
    return contents->bare_rate_hz;
}

static float *floats_of(const struct series *series)
{
    float *values = MW_NEW(float, series->count);
    for (size_t i = 0; i < series->count; i++)
        values[i] = (float)value_at(series, i);
    return values;
}

static bool read_matlab(const char *path, const struct mw_waveform_options *options, struct mw_waveform *waveform,
                        struct mw_error *err)
{
    MW_SCOPED(contents) contents = { .rpm = NAN };
    if (!check_whole(path, err) || !load(path, &contents, err))
        return false;
    const struct series *signal = choose(&contents, options->name, options->channel, err), *key_phase = NULL;
    if (!signal || !mw_waveform_check_size(signal->count, err))
        return false;
    if (options->key_phase_channel && !(key_phase = choose(&contents, NULL, options->key_phase_channel, err)))
        return false;
    if (key_phase && key_phase->count != signal->count)
        return mw_fail(err, MW_ERR_INVALID, "the key phase, %s, is not as long as %s", key_phase->name, signal->name);

    *waveform = (struct mw_waveform){
        .samples = floats_of(signal),
        .count = signal->count,
        .rate_hz = find_rate(&contents, signal->count, options->rate_hz),
        .key_phase = key_phase ? floats_of(key_phase) : NULL,
    };
    if (!key_phase && contents.pulses.count > 0) {
        waveform->pulse_count = contents.pulses.count;
        waveform->pulse_times = MW_NEW(double, waveform->pulse_count);
        for (size_t i = 0; i < waveform->pulse_count; i++)
            waveform->pulse_times[i] = value_at(&contents.pulses, i);
    }
    if (options->rpm)
        *options->rpm = contents.rpm;
    return true;
}

bool mw_waveform_read_matlab(const char *path, const struct mw_waveform_options *options, struct mw_waveform *waveform,
                             struct mw_error *err)
{
    return read_matlab(path, options, waveform, err) || mw_fail_within(err, "%s", path);
}
