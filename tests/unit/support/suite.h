#pragma once

#include <check.h>

void mw_test_register(const char *name, void (*add_tests)(TCase *tests));

/* Ends a test file: MW_SUITE("base/stats") { tcase_add_test(tests, ...); }
 * Run one with CK_RUN_SUITE=base/stats. */
#define MW_SUITE(name)                                            \
    static void add_tests(TCase *tests);                          \
    __attribute__((constructor)) static void register_suite(void) \
    {                                                             \
        mw_test_register(name, add_tests);                        \
    }                                                             \
    static void add_tests(TCase *tests)

/* A path in a folder of this test's own, which is removed afterwards. Valid until the test ends. */
const char *mw_test_path(const char *name);
/* Writes a file there and returns its path. */
const char *mw_test_write(const char *name, const void *data, size_t size);
