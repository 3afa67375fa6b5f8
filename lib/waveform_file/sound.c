#include "waveform_file/waveform_file.h"

#include <math.h>
#include <sndfile.h>
#include <string.h>
#include <sys/stat.h>

#define FRAMES_AT_ONCE 4096
/* A recorder that writes to a pipe cannot know the length, and states one near the largest. */
#define UNKNOWN_LENGTH 0x7fff0000U

static void close_sound(SNDFILE **file)
{
    if (*file)
        sf_close(*file);
}

static size_t sample_bytes(const SF_INFO *info)
{
    switch (info->format & SF_FORMAT_SUBMASK) {
    case SF_FORMAT_PCM_U8:
        return 1;
    case SF_FORMAT_PCM_16:
        return 2;
    case SF_FORMAT_PCM_24:
        return 3;
    case SF_FORMAT_PCM_32:
    case SF_FORMAT_FLOAT:
        return 4;
    case SF_FORMAT_DOUBLE:
        return 8;
    default:
        return 0;
    }
}

/* libsndfile quietly shortens a WAV file to what is there, so ask what its header promised. */
static size_t promised_frames(SNDFILE *file, const SF_INFO *info)
{
    SF_CHUNK_INFO chunk = { .id = "data", .id_size = 4 };
    SF_CHUNK_ITERATOR *found = sf_get_chunk_iterator(file, &chunk);
    size_t frame_bytes = sample_bytes(info) * (size_t)info->channels;
    if (!found || frame_bytes == 0 || sf_get_chunk_size(found, &chunk) != SF_ERR_NO_ERROR ||
        chunk.datalen >= UNKNOWN_LENGTH)
        return (size_t)info->frames;
    return MW_MAX(chunk.datalen / frame_bytes, (size_t)info->frames);
}

/* Returns the number of frames read. */
static size_t read_frames(SNDFILE *file, size_t channels, const struct mw_waveform_options *options,
                          struct mw_waveform *waveform)
{
    if (channels == 1 && !waveform->key_phase)
        return (size_t)sf_readf_float(file, waveform->samples, (sf_count_t)waveform->count);

    MW_AUTOFREE float *frames = MW_NEW(float, FRAMES_AT_ONCE *channels);
    size_t done = 0, channel = MW_MAX(options->channel, 1) - 1;
    sf_count_t got;
    while ((got = sf_readf_float(file, frames, (sf_count_t)MW_MIN(FRAMES_AT_ONCE, waveform->count - done))) > 0) {
        for (size_t i = 0; i < (size_t)got; i++, done++) {
            waveform->samples[done] = frames[i * channels + channel];
            if (waveform->key_phase)
                waveform->key_phase[done] = frames[i * channels + options->key_phase_channel - 1];
        }
    }
    return done;
}

static bool fail_truncated(size_t held, size_t promised, struct mw_error *err)
{
    return mw_fail(err, MW_ERR_INVALID, "the file is truncated: it holds %zu of the %zu samples that its header states",
                   held, promised);
}

static bool read_sound(const char *path, const struct mw_waveform_options *options, struct mw_waveform *waveform,
                       struct mw_error *err)
{
    struct stat status;
    if (stat(path, &status) != 0)
        return mw_fail_errno(err, "cannot read it");
    if (status.st_size == 0)
        return mw_fail(err, MW_ERR_INVALID, "the file is empty");

    SF_INFO info = { 0 };
    __attribute__((cleanup(close_sound))) SNDFILE *file = sf_open(path, SFM_READ, &info);
    /* libsndfile has no public code for this. */
    if (!file && strstr(sf_strerror(NULL), "SF_INFO"))
        return mw_fail(err, MW_ERR_INVALID,
                       "the sample rate is not known: the file's header has no usable rate or format");
    if (!file)
        return mw_fail(err, MW_ERR_INVALID, "the file is truncated, or is not WAV or FLAC: %s", sf_strerror(NULL));
    unsigned wanted = MW_MAX(options->channel, options->key_phase_channel);
    if (wanted > (unsigned)info.channels)
        return mw_fail(err, MW_ERR_INVALID, "there is no channel %u: the file has %d", wanted, info.channels);
    size_t count = (size_t)info.frames, promised = promised_frames(file, &info);
    if (count < promised)
        return fail_truncated(count, promised, err);
    if (!mw_waveform_check_size(count, err))
        return false;

    MW_SCOPED(mw_waveform) read = mw_waveform_make(count, info.samplerate);
    if (options->key_phase_channel)
        read.key_phase = MW_NEW(float, count);
    size_t held = read_frames(file, (size_t)info.channels, options, &read);
    if (held < count)
        return fail_truncated(held, count, err);
    *waveform = mw_waveform_take(&read);
    return true;
}

bool mw_waveform_read_sound(const char *path, const struct mw_waveform_options *options, struct mw_waveform *waveform,
                            struct mw_error *err)
{
    if (options->rpm)
        *options->rpm = NAN;
    return read_sound(path, options, waveform, err) || mw_fail_within(err, "%s", path);
}

bool mw_waveform_write(const char *path, const struct mw_waveform *waveform, struct mw_error *err)
{
    SF_INFO info = {
        .samplerate = (int)fmax(round(waveform->rate_hz), 1),
        .channels = waveform->key_phase ? 2 : 1,
        .format = SF_FORMAT_WAV | SF_FORMAT_FLOAT,
    };
    SNDFILE *file = sf_open(path, SFM_WRITE, &info);
    if (!file)
        return mw_fail(err, MW_ERR_SYSTEM, "%s: cannot write it: %s", path, sf_strerror(NULL));
    /* That chunk holds the time of writing, and equal waveforms should give equal files. */
    sf_command(file, SFC_SET_ADD_PEAK_CHUNK, NULL, SF_FALSE);

    MW_AUTOFREE float *pairs = waveform->key_phase ? MW_NEW(float, 2 * waveform->count) : NULL;
    for (size_t i = 0; pairs && i < waveform->count; i++) {
        pairs[2 * i] = waveform->samples[i];
        pairs[2 * i + 1] = waveform->key_phase[i];
    }
    sf_count_t count = (sf_count_t)waveform->count;
    bool written = sf_writef_float(file, pairs ? pairs : waveform->samples, count) == count;
    if (!written)
        mw_error_set(err, MW_ERR_SYSTEM, "%s: cannot write it: %s", path, sf_strerror(file));
    if (sf_close(file) != 0 && written)
        return mw_fail_errno(err, "%s: cannot write it", path);
    return written;
}
