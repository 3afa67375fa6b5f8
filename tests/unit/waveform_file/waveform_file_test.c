#include "waveform_file/waveform_file.h"

#include "diagnosis/synthetic.h"
#include "support/succeeds.h"
#include "support/suite.h"

#include <math.h>
#include <sndfile.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const struct mw_machine machine = { .shaft_hz = 25 };

static struct mw_waveform make_waveform(void)
{
    struct mw_random random = { 1 };
    return mw_synthetic_healthy(&machine, 8000, 12000, 0.1, &random);
}

START_TEST(what_is_written_is_read_back)
{
    MW_SCOPED(mw_waveform) written = make_waveform();
    MW_SCOPED(mw_waveform) read = { 0 };
    mw_synthetic_add_key_phase(&written, &machine);
    SUCCEEDS(mw_waveform_write(mw_test_path("a.wav"), &written, &err));
    SUCCEEDS(
        mw_waveform_read(mw_test_path("a.wav"), &(struct mw_waveform_options){ .key_phase_channel = 2 }, &read, &err));
    ck_assert_uint_eq(read.count, written.count);
    ck_assert_mem_eq(read.samples, written.samples, read.count * sizeof(float));
    ck_assert_mem_eq(read.key_phase, written.key_phase, read.count * sizeof(float));
}
END_TEST

static const struct {
    const char *name;
    int format;
} formats[] = {
    { "a.flac", SF_FORMAT_FLAC | SF_FORMAT_PCM_24 },
    { "a.wav", SF_FORMAT_WAV | SF_FORMAT_PCM_16 },
    { "a.wav", SF_FORMAT_WAVEX | SF_FORMAT_PCM_24 },
    { "a.wav", SF_FORMAT_WAV | SF_FORMAT_DOUBLE },
};

START_TEST(a_sound_file_reads_whole_or_is_called_truncated)
{
    MW_SCOPED(mw_waveform) written = make_waveform();
    const char *path = mw_test_path(formats[_i].name);
    SNDFILE *file =
        sf_open(path, SFM_WRITE, &(SF_INFO){ .samplerate = 8000, .channels = 1, .format = formats[_i].format });
    sf_writef_float(file, written.samples, (sf_count_t)written.count);
    sf_close(file);

    MW_SCOPED(mw_waveform) read = { 0 };
    SUCCEEDS(mw_waveform_read(path, NULL, &read, &err));
    ck_assert_double_eq_tol(read.samples[11999], written.samples[11999], 1e-4);

    struct stat status;
    ck_assert_int_eq(stat(path, &status), 0);
    for (off_t size = status.st_size - 3; size > 0; size /= 2) {
        struct mw_error err;
        ck_assert_int_eq(truncate(path, size), 0);
        ck_assert(!mw_waveform_read(path, NULL, &read, &err));
        ck_assert_msg(strstr(err.message, "truncated") || (size < 100 && strstr(err.message, "empty")), "%ld: %s", size,
                      err.message);
    }
}
END_TEST

MW_SUITE("waveform_file")
{
    tcase_add_test(tests, what_is_written_is_read_back);
    tcase_add_loop_test(tests, a_sound_file_reads_whole_or_is_called_truncated, 0, MW_COUNT(formats));
}
