#include "store/decimals.h"

#include "base/random.h"
#include "base/value.h"
#include "support/suite.h"

enum {
    MOST = 100
};

static bool comes_back(const double *values, size_t count)
{
    MW_SCOPED(mw_bytes) bytes = { 0 };
    if (!mw_decimals_encode(values, count, &bytes)) {
        ck_assert_uint_eq(bytes.size, 0);
        return false;
    }
    struct mw_decimals decimals;
    double read[MOST];
    ck_assert(mw_decimals_open(&(struct mw_reader){ bytes.data, bytes.size }, &decimals));
    ck_assert(!mw_decimals_read(&decimals, 1, count, read, 1));
    ck_assert(mw_decimals_read(&decimals, 0, count, read, 1));
    for (size_t i = 0; i < count; i++)
        if (read[i] != values[i])
            ck_abort_msg("%.17g came back as %.17g", values[i], read[i]);
    return true;
}

START_TEST(short_decimals_are_packed_and_one_stranger_anywhere_is_never_changed)
{
    /* The large ones share their low 32 bits with a small number. */
    static const double strangers[] = { 0x1p32, 0x1p32 + 1, -0x1p31, 0x1p30, 0x1p52, -0x1p53, 1e300, 1e-30, INFINITY };
    struct mw_random random = { 1 };
    mw_cpu_force_plain(_i);
    for (int trial = 0; trial < 500; trial++) {
        size_t count = 1 + mw_random_below(&random, MOST);
        double values[MOST], scale = pow(10, trial % 6), spread = pow(10, 1 + trial % 5);
        for (size_t i = 0; i < count; i++)
            values[i] = mw_value_round(round(spread * mw_random_normal(&random)) / scale);
        ck_assert(comes_back(values, count));
        values[mw_random_below(&random, count)] = strangers[mw_random_below(&random, MW_COUNT(strangers))];
        comes_back(values, count);
    }
    mw_cpu_force_plain(false);
}
END_TEST

MW_SUITE("store/decimals")
{
    tcase_add_loop_test(tests, short_decimals_are_packed_and_one_stranger_anywhere_is_never_changed, 0, 2);
}
