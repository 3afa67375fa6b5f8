#include "config/expression.h"

#include "base/bytes.h"
#include "base/random.h"
#include "support/suite.h"

#include <math.h>
#include <string.h>

static const char *const names[] = { "a", "b", "gone", "de.1x", "pad-1", "10MKA", "a-b", "höhe", "reading" };
static const double values[] = { 3, -2, NAN, 0.5, 70, 7, 9, 4, (float)46.49 };

static const struct {
    const char *text;
    double want;
} results[] = {
    { "1 + 2 * 3 - 4 / 8", 6.5 },
    { "a - b - 1", 4 },
    { "-a ^ 2", -9 },
    { "2 ^ 3 ** 2", 512 },
    { "2 ^ -1 + 1e-1*10 + .5 + 010", 12 },
    { "(a + b) * de.1x", 0.5 },
    { "pad-1 - 10MKA + 'a-b' + höhe", 76 },
    { "abs(b) + sqrt(höhe) + min(a, b, 0) + max(a, b) + mean(1, 2, 6) + hypot(a, 4)", 13 },
    { "a > 2 AND not b >= 0", 1 },
    { "a < 2 or b == -2 and a != 3", 0 },
    { "!(a <= 3) || true && b < 0", 1 },
    { "reading == 46.49", 1 },
    { "reading > 46.49", 0 },
    { "if(a > 0, b, gone)", -2 },
    { "a < 0 and gone > 1", 0 },
    { "gone > 1 or a > 0", 1 },
    { "a > 0 and gone > 1", NAN },
    { "not gone", NAN },
    { "max(a, gone)", NAN },
    { "gone ^ 0", NAN },
    { "1 / 0 > 5", NAN },
    { "sqrt(b)", NAN },
};

START_TEST(gives_the_result)
{
    struct mw_error err = { 0 };
    MW_AUTO(mw_expression) expression = mw_expression_new(results[_i].text, names, MW_COUNT(names), &err);
    ck_assert_msg(expression, "%s: %s", results[_i].text, err.message);
    double got = mw_expression_evaluate(expression, values), want = results[_i].want;
    ck_assert_msg(isnan(want) ? isnan(got) : fabs(got - want) < 1e-12, "%s gave %g", results[_i].text, got);
}
END_TEST

static const struct {
    const char *text, *message;
} faults[] = {
    { "", "at the end" },
    { "a +", "at the end" },
    { "(a", "expected \")\"" },
    { "a b", "expected an operator at \"b\"" },
    { "a = 3", "equality is written ==" },
    { "a > 3,5", "expected an operator" },
    { "1 < a < 5", "join two comparisons" },
    { "raeding", "did you mean \"reading\"?" },
    { "sqr(a)", "did you mean \"sqrt\"?" },
    { "abs(a, b)", "takes 1 argument, not 2" },
    { "min(a)", "two or more" },
    { "a-b", "two ways" },
    { "'a", "closing" },
    { "1e999", "no tag" },
    { "nan", "no tag" },
};

START_TEST(names_the_fault)
{
    struct mw_error err = { 0 };
    ck_assert_ptr_null(mw_expression_new(faults[_i].text, names, MW_COUNT(names), &err));
    ck_assert_msg(strstr(err.message, faults[_i].message), "%s: %s", faults[_i].text, err.message);
}
END_TEST

static const char *const nestings[] = { "(", "-", "not ", "abs(", "2^", "if(a,a,a or a and a<a+a*a^" };

START_TEST(depth_is_bounded)
{
    MW_SCOPED(mw_bytes) text = { 0 };
    for (int i = 0; i < 500; i++)
        mw_bytes_printf(&text, "%s", nestings[_i]);
    struct mw_error err = { 0 };
    ck_assert_ptr_null(mw_expression_new((const char *)text.data, names, MW_COUNT(names), &err));
    ck_assert_ptr_nonnull(strstr(err.message, "nested"));
}
END_TEST

/* Writes a random sum of products, and returns what C makes of it. */
static double write_sum(struct mw_random *random, int depth, struct mw_bytes *text)
{
    double sum = 0;
    for (size_t terms = 1 + mw_random_below(random, 3); terms > 0; terms--) {
        double product = mw_random_below(random, 2) ? 1 : -1;
        mw_bytes_printf(text, product > 0 ? " + " : " - ");
        for (size_t factors = 1 + mw_random_below(random, 3); factors > 0; factors--) {
            size_t tag = mw_random_below(random, depth ? 3 : 2);
            mw_bytes_printf(text, "%s", tag < 2 ? names[tag] : "(");
            product *= tag < 2 ? values[tag] : write_sum(random, depth - 1, text);
            mw_bytes_printf(text, "%s%s", tag < 2 ? "" : ")", factors > 1 ? "*" : "");
        }
        sum += product;
    }
    return sum;
}

START_TEST(arithmetic_agrees_with_c)
{
    struct mw_random random = { 1 };
    for (int round = 0; round < 200; round++) {
        MW_SCOPED(mw_bytes) text = { 0 };
        double want = write_sum(&random, 2, &text);
        struct mw_error err = { 0 };
        MW_AUTO(mw_expression) expression = mw_expression_new((const char *)text.data, names, MW_COUNT(names), &err);
        ck_assert_msg(expression && mw_expression_evaluate(expression, values) == want, "%s", text.data);
        size_t inputs;
        mw_expression_inputs(expression, &inputs);
        ck_assert_uint_le(inputs, 2);
    }
}
END_TEST

/* Writes a random chain of `and` or `or`, and returns its value in three-valued logic, where missing is a half. */
static double write_logic(struct mw_random *random, int depth, struct mw_bytes *text)
{
    static const char *const leaves[] = { "a < 0", "0", "gone", "gone > 1", "b", "1 < a" };
    if (depth == 0 || mw_random_below(random, 4) == 0) {
        size_t leaf = mw_random_below(random, MW_COUNT(leaves));
        mw_bytes_printf(text, "%s", leaves[leaf]);
        return floor((double)leaf / 2) / 2;
    }
    bool negated = mw_random_below(random, 2), all = mw_random_below(random, 2);
    mw_bytes_printf(text, negated ? "not (" : "(");
    double value = write_logic(random, depth - 1, text);
    for (size_t more = 1 + mw_random_below(random, 2); more > 0; more--) {
        mw_bytes_printf(text, all ? " and " : " or ");
        double next = write_logic(random, depth - 1, text);
        value = all ? fmin(value, next) : fmax(value, next);
    }
    mw_bytes_printf(text, ")");
    return negated ? 1 - value : value;
}

START_TEST(logic_is_three_valued)
{
    struct mw_random random = { 2 };
    for (int round = 0; round < 300; round++) {
        MW_SCOPED(mw_bytes) text = { 0 };
        mw_bytes_printf(&text, "10 + (true and ");
        double want = write_logic(&random, 3, &text);
        mw_bytes_printf(&text, ")");
        struct mw_error err = { 0 };
        MW_AUTO(mw_expression) expression = mw_expression_new((const char *)text.data, names, MW_COUNT(names), &err);
        double got = mw_expression_evaluate(expression, values);
        ck_assert_msg(want == 0.5 ? isnan(got) : got == 10 + want, "%s gave %g", text.data, got);
    }
}
END_TEST

MW_SUITE("config/expression")
{
    tcase_add_loop_test(tests, gives_the_result, 0, MW_COUNT(results));
    tcase_add_loop_test(tests, names_the_fault, 0, MW_COUNT(faults));
    tcase_add_loop_test(tests, depth_is_bounded, 0, MW_COUNT(nestings));
    tcase_add_test(tests, arithmetic_agrees_with_c);
    tcase_add_test(tests, logic_is_three_valued);
}
