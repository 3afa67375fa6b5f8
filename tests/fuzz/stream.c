#include "fuzz.h"
#include "stream/frame.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct mw_plugin_error err;
    struct mw_stream_header header;
    if (size < MW_STREAM_HEADER_SIZE || !mw_stream_header_parse(data, &header, &err))
        return 0;
    REQUIRE(header.frame_size <= MW_STREAM_HEADER_SIZE + MW_STREAM_NAME_MAX + MW_STREAM_SAMPLE_BYTES_MAX);
    if (header.frame_size > size)
        return 0;
    mw_stream_frame_is_torn(&header, data);
    float *samples = malloc(header.count * sizeof(*samples));
    for (unsigned input = 1; input <= header.inputs + 1; input++)
        mw_stream_frame_input(&header, data, input, samples, &err);
    free(samples);
    return 0;
}
