#include "stream/frame.h"

#include <math.h>

#define MAGIC "MWS1"
#define MAGIC_SIZE (sizeof(MAGIC) - 1)
#define LATEST_TIME_MS UINT64_C(100000000000000)

static uint64_t big_endian(const uint8_t *bytes, size_t size)
{
    uint64_t number = 0;
    for (size_t i = 0; i < size; i++)
        number = number << 8 | bytes[i];
    return number;
}

static size_t sample_size(enum mw_stream_format format)
{
    return format == MW_STREAM_INT16 ? 2 : 4;
}

bool mw_stream_header_parse(const uint8_t *bytes, struct mw_stream_header *header, struct mw_plugin_error *err)
{
    uint64_t time = big_endian(bytes + 8, 8), rate = big_endian(bytes + 16, 8);
    *header = (struct mw_stream_header){
        .format = bytes[4],
        .inputs = bytes[5],
        .name_length = big_endian(bytes + 6, 2),
        .time = time ? (int64_t)time : MW_PLUGIN_NOW,
        .count = big_endian(bytes + 24, 4),
    };
    memcpy(&header->rate_hz, &rate, sizeof(rate));

    if (memcmp(bytes, MAGIC, MAGIC_SIZE) != 0)
        return mw_plugin_fail(err, 0, "a frame must start with MWS1");
    if (header->format != MW_STREAM_INT16 && header->format != MW_STREAM_FLOAT32)
        return mw_plugin_fail(err, 0, "the format must be 1 (int16) or 2 (float32), not %d", bytes[4]);
    if (header->inputs < 1 || header->inputs > MW_STREAM_INPUTS_MAX)
        return mw_plugin_fail(err, 0, "a frame holds 1 to %d inputs, not %u", MW_STREAM_INPUTS_MAX, header->inputs);
    if (header->name_length < 1 || header->name_length > MW_STREAM_NAME_MAX)
        return mw_plugin_fail(err, 0, "the name must have 1 to %d bytes, not %zu; numbers are big-endian",
                              MW_STREAM_NAME_MAX, header->name_length);
    if (time > LATEST_TIME_MS)
        return mw_plugin_fail(err, 0, "the time must be in milliseconds since 1970, or 0 for now");
    if (!isfinite(header->rate_hz) || header->rate_hz <= 0)
        return mw_plugin_fail(err, 0, "the rate must be above 0, not %g", header->rate_hz);

    size_t instant_size = header->inputs * sample_size(header->format);
    if (header->count < 1 || header->count > MW_STREAM_SAMPLE_BYTES_MAX / instant_size)
        return mw_plugin_fail(err, 0, "such a frame holds 1 to %zu samples an input (%zu MiB), not %zu",
                              MW_STREAM_SAMPLE_BYTES_MAX / instant_size, MW_STREAM_SAMPLE_BYTES_MAX >> 20,
                              header->count);
    header->frame_size = MW_STREAM_HEADER_SIZE + header->name_length + header->count * instant_size;
    return true;
}

bool mw_stream_frame_is_torn(const struct mw_stream_header *header, const uint8_t *frame)
{
    const uint8_t *end = frame + header->frame_size, *at = frame + MW_STREAM_HEADER_SIZE + header->name_length;
    for (; (at = memmem(at, (size_t)(end - at), MAGIC, MAGIC_SIZE)); at++) {
        struct mw_stream_header inner;
        struct mw_plugin_error ignored;
        if (end - at < MW_STREAM_HEADER_SIZE || mw_stream_header_parse(at, &inner, &ignored))
            return true;
    }
    return false;
}

bool mw_stream_frame_input(const struct mw_stream_header *header, const uint8_t *frame, unsigned input, float *samples,
                           struct mw_plugin_error *err)
{
    if (input < 1 || input > header->inputs)
        return mw_plugin_fail(err, 0, "the point needs input %u, and the frame has %u", input, header->inputs);
    size_t size = sample_size(header->format);
    const uint8_t *first = frame + MW_STREAM_HEADER_SIZE + header->name_length + (input - 1) * size;
    for (size_t i = 0; i < header->count; i++) {
        uint32_t bits = (uint32_t)big_endian(first + i * header->inputs * size, size);
        if (header->format == MW_STREAM_INT16)
            samples[i] = (int16_t)bits;
        else
            memcpy(&samples[i], &bits, sizeof(bits));
    }
    return true;
}
