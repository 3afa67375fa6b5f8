#include "waveform_file/waveform_file.h"

#include <string.h>
#include <strings.h>

typedef bool reader(const char *path, const struct mw_waveform_options *options, struct mw_waveform *waveform,
                    struct mw_error *err);

static reader *find_reader(const char *name)
{
    static const struct {
        const char *ending;
        reader *read;
    } formats[] = {
        { ".wav", mw_waveform_read_sound },
        { ".flac", mw_waveform_read_sound },
        { ".mat", mw_waveform_read_matlab },
        { ".csv", mw_waveform_read_csv },
    };
    const char *ending = strrchr(name, '.');
    for (size_t i = 0; ending && i < MW_COUNT(formats); i++)
        if (strcasecmp(ending, formats[i].ending) == 0)
            return formats[i].read;
    return NULL;
}

bool mw_waveform_is_file_name(const char *name)
{
    return find_reader(name) != NULL;
}

bool mw_waveform_read(const char *path, const struct mw_waveform_options *options, struct mw_waveform *waveform,
                      struct mw_error *err)
{
    static const struct mw_waveform_options defaults;
    reader *read_format = find_reader(path);
    if (!read_format)
        return mw_fail(err, MW_ERR_INVALID, "%s: not a waveform file: its name must end in .wav, .flac, .mat or .csv",
                       path);
    MW_SCOPED(mw_waveform) read = { 0 };
    if (!read_format(path, options ? options : &defaults, &read, err))
        return false;
    if (!mw_waveform_check(&read, err))
        return mw_fail_within(err, "%s", path);
    *waveform = mw_waveform_take(&read);
    return true;
}
