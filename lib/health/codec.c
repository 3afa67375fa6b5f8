#include "health/codec.h"

void mw_codec_flag(const struct mw_codec *codec, bool *flag)
{
    if (codec->out)
        mw_bytes_put_uint(codec->out, *flag);
    else
        *flag = mw_read_count(codec->in, 1);
}

void mw_codec_count(const struct mw_codec *codec, size_t *count, size_t largest)
{
    if (codec->out)
        mw_bytes_put_uint(codec->out, *count);
    else
        *count = mw_read_count(codec->in, largest);
}

void mw_codec_time(const struct mw_codec *codec, int64_t *time)
{
    if (codec->out)
        mw_bytes_put_int(codec->out, *time);
    else
        *time = mw_read_int(codec->in);
}

void mw_codec_doubles(const struct mw_codec *codec, double *values, size_t count)
{
    if (count > 0 && codec->out)
        mw_bytes_put_doubles(codec->out, values, count);
    else if (count > 0)
        mw_read_doubles(codec->in, values, count);
}

void mw_codec_floats(const struct mw_codec *codec, float *values, size_t count)
{
    if (count > 0 && codec->out)
        mw_bytes_put_floats(codec->out, values, count);
    else if (count > 0)
        mw_read_floats(codec->in, values, count);
}

void mw_codec_each(const struct mw_codec *codec, double *const *numbers)
{
    for (; *numbers; numbers++)
        mw_codec_doubles(codec, *numbers, 1);
}
