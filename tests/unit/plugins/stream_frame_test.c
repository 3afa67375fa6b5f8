#include "stream/frame.h"

#include "base/memory.h"
#include "support/suite.h"

/* Two inputs of two int16 samples at 1000 Hz, for the point "u.p". */
static const uint8_t frame[] = "MWS1\x01\x02\x00\x03\x00\x00\x01\x8d\x5f\x64\x96\x00\x40\x8f\x40\x00\x00\x00\x00\x00"
                               "\x00\x00\x00\x02u.p\x00\x01\xff\xfe\x00\x03\x80\x00";

START_TEST(inputs_are_interleaved)
{
    struct mw_stream_header header;
    struct mw_plugin_error err;
    float samples[2];
    ck_assert_msg(mw_stream_header_parse(frame, &header, &err), "%s", err.message);
    ck_assert_uint_eq(header.frame_size, sizeof(frame) - 1);
    ck_assert_int_eq(header.time, 0x18d5f649600);
    ck_assert_double_eq(header.rate_hz, 1000);
    ck_assert(mw_stream_frame_input(&header, frame, 2, samples, &err));
    ck_assert(samples[0] == -2 && samples[1] == -32768);
    ck_assert(!mw_stream_frame_input(&header, frame, 3, samples, &err));
}
END_TEST

START_TEST(no_damaged_header_gets_past_the_limits)
{
    size_t refused = 0, largest = 0;
    for (size_t change = 0; change < 256 * MW_STREAM_HEADER_SIZE; change++) {
        uint8_t bytes[MW_STREAM_HEADER_SIZE];
        memcpy(bytes, frame, sizeof(bytes));
        bytes[change / 256] = (uint8_t)change;
        struct mw_stream_header header;
        struct mw_plugin_error err;
        if (mw_stream_header_parse(bytes, &header, &err))
            largest = MW_MAX(largest, header.frame_size);
        else
            refused++;
    }
    ck_assert_uint_gt(refused, 8 * 250);
    ck_assert_uint_le(largest, MW_STREAM_HEADER_SIZE + MW_STREAM_NAME_MAX + MW_STREAM_SAMPLE_BYTES_MAX);
}
END_TEST

START_TEST(a_frame_that_runs_into_the_next_is_torn_wherever_it_broke_off)
{
    enum {
        SAMPLES_AT = MW_STREAM_HEADER_SIZE + 3,
        SIZE = SAMPLES_AT + 4 * 25
    };
    for (size_t sent = SAMPLES_AT; sent <= SIZE; sent++) {
        uint8_t bytes[SIZE + sizeof(frame)] = { 0 };
        memcpy(bytes, frame, SAMPLES_AT);
        bytes[MW_STREAM_HEADER_SIZE - 1] = 25;
        memcpy(bytes + SAMPLES_AT, frame, 4); /* samples that spell the magic by chance */
        memcpy(bytes + sent, frame, sizeof(frame));
        struct mw_stream_header header;
        struct mw_plugin_error err;
        ck_assert_msg(mw_stream_header_parse(bytes, &header, &err), "%s", err.message);
        ck_assert_msg(mw_stream_frame_is_torn(&header, bytes) == (sent <= SIZE - 4), "after %zu bytes", sent);
    }
}
END_TEST

MW_SUITE("plugins/stream_frame")
{
    tcase_add_test(tests, inputs_are_interleaved);
    tcase_add_test(tests, a_frame_that_runs_into_the_next_is_torn_wherever_it_broke_off);
    tcase_add_test(tests, no_damaged_header_gets_past_the_limits);
}
