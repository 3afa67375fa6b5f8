#include "modbus/codec.h"

#include "base/memory.h"
#include "base/random.h"
#include "support/suite.h"

#include <math.h>

static const struct {
    enum mw_modbus_type type;
    enum mw_modbus_order order;
    uint16_t words[4];
    double number;
} literals[] = {
    { MW_MODBUS_FLOAT32, MW_MODBUS_ABCD, { 0x47f1, 0x2065 }, 123456.7890625 },
    { MW_MODBUS_FLOAT32, MW_MODBUS_CDAB, { 0x2065, 0x47f1 }, 123456.7890625 },
    { MW_MODBUS_FLOAT32, MW_MODBUS_BADC, { 0xf147, 0x6520 }, 123456.7890625 },
    { MW_MODBUS_FLOAT32, MW_MODBUS_DCBA, { 0x6520, 0xf147 }, 123456.7890625 },
    { MW_MODBUS_FLOAT64, MW_MODBUS_ABCD, { 0x4009, 0x21fb, 0x5444, 0x2d18 }, M_PI },
    { MW_MODBUS_FLOAT64, MW_MODBUS_CDAB, { 0x2d18, 0x5444, 0x21fb, 0x4009 }, M_PI },
    { MW_MODBUS_FLOAT64, MW_MODBUS_BADC, { 0x0940, 0xfb21, 0x4454, 0x182d }, M_PI },
    { MW_MODBUS_FLOAT64, MW_MODBUS_DCBA, { 0x182d, 0x4454, 0xfb21, 0x0940 }, M_PI },
    { MW_MODBUS_INT16, MW_MODBUS_ABCD, { 0xfffe }, -2 },
    { MW_MODBUS_INT16, MW_MODBUS_CDAB, { 0x8000 }, -32768 },
    { MW_MODBUS_UINT16, MW_MODBUS_BADC, { 0x3412 }, 0x1234 },
    { MW_MODBUS_UINT16, MW_MODBUS_ABCD, { 0xffff }, 65535 },
    { MW_MODBUS_INT32, MW_MODBUS_CDAB, { 0xfffd, 0xffff }, -3 },
    { MW_MODBUS_UINT32, MW_MODBUS_ABCD, { 0xffff, 0xfffd }, 4294967293 },
    { MW_MODBUS_INT64, MW_MODBUS_ABCD, { 0xffff, 0xfffe, 0, 0 }, -8589934592 },
    { MW_MODBUS_UINT64, MW_MODBUS_DCBA, { 0x0100, 0x0200, 0x0300, 0 }, 0x300020001 },
};

START_TEST(literal_words_both_ways)
{
    struct mw_modbus_value value = { .type = literals[_i].type, .order = literals[_i].order, .scale = 1 };
    uint16_t words[4] = { 0 };
    ck_assert_double_eq(mw_modbus_decode(&value, literals[_i].words), literals[_i].number);
    ck_assert(mw_modbus_encode(&value, literals[_i].number, words));
    ck_assert_mem_eq(words, literals[_i].words, sizeof(words));
}
END_TEST

START_TEST(no_data_is_judged_before_scaling)
{
    struct mw_modbus_value value = { .type = MW_MODBUS_INT16, .scale = 0.5, .offset = 10, 1, { 0x8000 } };
    uint16_t word = 0;
    ck_assert_double_nan(mw_modbus_decode(&value, &(uint16_t){ 0x8000 }));
    ck_assert_double_eq(mw_modbus_decode(&value, &(uint16_t){ 0x8002 }), -16373);
    ck_assert(mw_modbus_encode(&value, NAN, &word));
    ck_assert_uint_eq(word, 0x8000);

    value.no_data_count = 0;
    ck_assert(!mw_modbus_encode(&value, 1e9, &word));
    ck_assert_uint_eq(word, 0x7fff);
}
END_TEST

START_TEST(floats_that_mean_no_data_are_missing)
{
    static const uint16_t codes[][2] = { { 0xff7f, 0xffff }, { 0xff7f, 0xc99e }, { 0x7f80, 0 }, { 0xffff, 0xffff } };
    ck_assert_double_nan(
        mw_modbus_decode(&(struct mw_modbus_value){ .type = MW_MODBUS_FLOAT32, .scale = 1 }, codes[_i]));
}
END_TEST

START_TEST(a_bit_leaves_its_neighbours_alone)
{
    struct mw_modbus_value value = { .type = MW_MODBUS_BIT, .bit = 9, .scale = 1 };
    uint16_t word = 0x8001;
    ck_assert_double_eq(mw_modbus_decode(&value, &word), 0);
    mw_modbus_encode(&value, 1, &word);
    ck_assert_uint_eq(word, 0x8201);
    ck_assert_double_eq(mw_modbus_decode(&value, &word), 1);
}
END_TEST

START_TEST(every_type_and_order_round_trips)
{
    struct mw_random random = { 1 };
    for (int round = 0; round < 2000; round++) {
        struct mw_modbus_value value = { .type = mw_random_below(&random, MW_MODBUS_BIT),
                                         .order = mw_random_below(&random, 4),
                                         .scale = 0.25,
                                         .offset = -40 };
        double number = (double)mw_random_below(&random, 32768) * 0.25 - 40;
        uint16_t words[4] = { 0 };
        ck_assert(mw_modbus_encode(&value, number, words) && mw_modbus_decode(&value, words) == number);
    }
}
END_TEST

MW_SUITE("plugins/modbus_codec")
{
    tcase_add_loop_test(tests, literal_words_both_ways, 0, MW_COUNT(literals));
    tcase_add_test(tests, no_data_is_judged_before_scaling);
    tcase_add_loop_test(tests, floats_that_mean_no_data_are_missing, 0, 4);
    tcase_add_test(tests, a_bit_leaves_its_neighbours_alone);
    tcase_add_test(tests, every_type_and_order_round_trips);
}
