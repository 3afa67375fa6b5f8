#include "store/schema.h"

#include "base/random.h"
#include "store/backup.h"
#include "store/connection.h"
#include "support/succeeds.h"
#include "support/suite.h"

#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

/* Stand-ins for the migrations of later releases. The first is slow and outgrows the page cache. */
static const char *const migrations[] = {
    "CREATE TABLE added AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 20000) "
    "SELECT i, zeroblob(50) FROM n; UPDATE numbers SET value = value + 1",
    "UPDATE numbers SET value = value * 10",
    "UPDATE no_such_table SET x = 1",
};
static const struct mw_schema next_schema = { migrations, 2 }, broken_schema = { migrations, 3 };

static const char *make_database(const char *name)
{
    const char *path = mw_test_path(name);
    MW_AUTO(mw_store) store = NULL;
    SUCCEEDS(store = mw_store_open(path, MW_STORE_FEED, &err));
    SUCCEEDS(mw_store_put_number(store, "mark", 4, &err));
    return path;
}

/* Whole, and either as it was or fully migrated. */
static int64_t checked_version(const char *path)
{
    int64_t version, mark = 0;
    MW_AUTO(mw_store) store = NULL;
    SUCCEEDS(store = mw_store_connect(path, path, SQLITE_OPEN_READWRITE, &err));
    SUCCEEDS(mw_store_check(store, &err) && mw_schema_version(store, &next_schema, &version, &err) &&
             mw_store_get_number(store, "mark", &mark, &err));
    ck_assert((version == 1 && mark == 4) || (version == 3 && mark == 50));
    return version;
}

static bool migrate(const char *path, const struct mw_schema *schema, struct mw_error *err)
{
    MW_AUTO(mw_store) store = mw_store_connect(path, path, SQLITE_OPEN_READWRITE, err);
    return store && mw_store_script(store, "PRAGMA cache_size = 10", err) && mw_schema_upgrade(store, schema, err);
}

START_TEST(migrations_run_in_order_after_a_backup)
{
    const char *path = make_database("history.db");
    SUCCEEDS(migrate(path, &next_schema, &err));
    ck_assert_int_eq(checked_version(path), 3);
    ck_assert_int_eq(checked_version(mw_test_path("history.db.v1.backup")), 1);

    struct mw_error err;
    ck_assert_ptr_null(mw_store_open(path, MW_STORE_FEED, &err));
    ck_assert_ptr_nonnull(strstr(err.message, "newer millwatch"));
}
END_TEST

START_TEST(a_failed_migration_is_undone_whole)
{
    const char *path = make_database("history.db");
    struct mw_error err;
    ck_assert(!migrate(path, &broken_schema, &err));
    ck_assert_ptr_nonnull(strstr(err.message, "version 4 was undone"));
    ck_assert_int_eq(checked_version(path), 1);
}
END_TEST

START_TEST(a_killed_migration_leaves_a_whole_database)
{
    struct mw_random random = { (uint64_t)_i };
    const char *path = make_database("history.db");
    pid_t child = fork();
    ck_assert_int_ge(child, 0);
    if (child == 0)
        _exit(!migrate(path, &next_schema, &(struct mw_error){ 0 }));
    usleep((useconds_t)mw_random_below(&random, 40000));
    kill(child, SIGKILL);
    ck_assert_int_eq(waitpid(child, NULL, 0), child);
    checked_version(path);
    SUCCEEDS(migrate(path, &next_schema, &err));
    ck_assert_int_eq(checked_version(path), 3);
}
END_TEST

MW_SUITE("store/schema")
{
    tcase_add_test(tests, migrations_run_in_order_after_a_backup);
    tcase_add_test(tests, a_failed_migration_is_undone_whole);
    tcase_add_loop_test(tests, a_killed_migration_leaves_a_whole_database, 0, getenv("MILLWATCH_LONG_TESTS") ? 40 : 4);
}
