#pragma once

/* Writes or reads saved state through one description of it, so that the two cannot drift apart. */

#include "base/bytes.h"

/* One of the two is set. */
struct mw_codec {
    struct mw_bytes *out;
    struct mw_reader *in;
};

void mw_codec_flag(const struct mw_codec *codec, bool *flag);
void mw_codec_count(const struct mw_codec *codec, size_t *count, size_t largest);
void mw_codec_time(const struct mw_codec *codec, int64_t *time);
void mw_codec_doubles(const struct mw_codec *codec, double *values, size_t count);
void mw_codec_floats(const struct mw_codec *codec, float *values, size_t count);

/* MW_CODEC_NUMBERS(codec, &a->low, &a->high); */
#define MW_CODEC_NUMBERS(codec, ...) mw_codec_each(codec, (double *const[]){ __VA_ARGS__, NULL })
void mw_codec_each(const struct mw_codec *codec, double *const *numbers);
