#include "support/suite.h"

#include "base/memory.h"

#include <ftw.h>
#include <stdio.h>

static SRunner *runner;
static char *folder;
static MW_LIST(char *) paths;

const char *mw_test_path(const char *name)
{
    if (!folder) {
        folder = mw_format("%s/millwatch-test-XXXXXX", getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp");
        ck_assert_ptr_nonnull(mkdtemp(folder));
    }
    MW_PUSH(paths, mw_format("%s/%s", folder, name));
    return paths.items[paths.count - 1];
}

const char *mw_test_write(const char *name, const void *data, size_t size)
{
    const char *path = mw_test_path(name);
    FILE *file = fopen(path, "wb");
    ck_assert_ptr_nonnull(file);
    ck_assert_uint_eq(fwrite(data, 1, size, file), size);
    ck_assert_int_eq(fclose(file), 0);
    return path;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status, (void)kind, (void)place;
    return remove(path);
}

static void remove_folder(void)
{
    if (folder)
        nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    free(MW_TAKE(folder));
    while (paths.count)
        free(paths.items[--paths.count]);
}

void mw_test_register(const char *name, void (*add_tests)(TCase *tests))
{
    TCase *tests = tcase_create(name);
    tcase_set_timeout(tests, 120);
    tcase_add_checked_fixture(tests, NULL, remove_folder);
    add_tests(tests);
    Suite *suite = suite_create(name);
    suite_add_tcase(suite, tests);
    if (runner)
        srunner_add_suite(runner, suite);
    else
        runner = srunner_create(suite);
}

int main(void)
{
    srunner_run_all(runner, CK_ENV);
    bool passed = srunner_ntests_run(runner) > 0 && srunner_ntests_failed(runner) == 0;
    srunner_free(runner);
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
