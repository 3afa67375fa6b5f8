#pragma once

/* The frames of the stream source, which docs/sources.md describes: a header, a name, then samples. */

#include "millwatch-plugin.h"

#define MW_STREAM_HEADER_SIZE 28
#define MW_STREAM_NAME_MAX 129
#define MW_STREAM_INPUTS_MAX 16
#define MW_STREAM_SAMPLE_BYTES_MAX ((size_t)32 << 20)

enum mw_stream_format {
    MW_STREAM_INT16 = 1,
    MW_STREAM_FLOAT32 = 2,
};

struct mw_stream_header {
    enum mw_stream_format format;
    unsigned inputs;
    size_t name_length; /* the name follows the header, with no NUL */
    int64_t time;       /* or MW_PLUGIN_NOW */
    double rate_hz;
    size_t count;      /* of samples for each input */
    size_t frame_size; /* in bytes, the header included */
};

/* Reads MW_STREAM_HEADER_SIZE bytes. Past a header that fails, a stream cannot be trusted. */
bool mw_stream_header_parse(const uint8_t *bytes, struct mw_stream_header *header, struct mw_plugin_error *err);
/* Whether another frame starts among a whole frame's samples: its sender gave it up half-way and went on. */
bool mw_stream_frame_is_torn(const struct mw_stream_header *header, const uint8_t *frame);
/* Copies the `count` samples of one input, from 1, out of a whole frame. */
bool mw_stream_frame_input(const struct mw_stream_header *header, const uint8_t *frame, unsigned input, float *samples,
                           struct mw_plugin_error *err);
