#include "web/guard.h"

#include "support/suite.h"

#include <stdio.h>
#include <string.h>

static const struct {
    const char *saved, *token;
} token_files[] = {
    { "secret", "secret" },
    { "\xef\xbb\xbf secret\r\n\r\n", "secret" },
    { "\n", NULL },
    { "two words\n", NULL },
};

START_TEST(a_token_file_reads_alike_however_saved)
{
    struct mw_error err = { 0 };
    const char *saved = token_files[_i].saved;
    MW_AUTOFREE char *token = mw_guard_read_token(mw_test_write("token", saved, strlen(saved)), &err);
    ck_assert_pstr_eq(token, token_files[_i].token);
}
END_TEST

START_TEST(only_the_whole_token_passes)
{
    char token[257] = "", header[300];
    memset(token, 'k', _i ? 256 : 1);
    snprintf(header, sizeof(header), "bearer %s", token);
    ck_assert(mw_guard_bears_token(header, token) && !mw_guard_bears_token(NULL, token));
    for (size_t i = 0, length = strlen(header); i <= length; i++) {
        char wrong[sizeof(header)] = "";
        memcpy(wrong, header, length);
        wrong[i] = '?';
        ck_assert(!mw_guard_bears_token(wrong, token));
        wrong[i] = 0;
        ck_assert(mw_guard_bears_token(wrong, token) == (i == length));
    }
}
END_TEST

START_TEST(guesses_are_limited_for_each_address_and_forgiven)
{
    struct mw_guess_limit limit = { 0 };
    int64_t now = MW_DAY;
    int guesses = 0;
    for (; guesses < 100 && mw_guess_allowed(&limit, "a", now); guesses++)
        mw_guess_failed(&limit, "a", now);
    ck_assert_int_eq(guesses, 10);
    ck_assert(mw_guess_allowed(&limit, "b", now) && mw_guess_allowed(&limit, "a", now + 6 * MW_SECOND));
}
END_TEST

MW_SUITE("web/guard")
{
    tcase_add_loop_test(tests, a_token_file_reads_alike_however_saved, 0, MW_COUNT(token_files));
    tcase_add_loop_test(tests, only_the_whole_token_passes, 0, 2);
    tcase_add_test(tests, guesses_are_limited_for_each_address_and_forgiven);
}
