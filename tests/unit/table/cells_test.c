#include "table/cells.h"

#include "base/bytes.h"
#include "base/random.h"
#include "support/suite.h"

#include <string.h>

static struct mw_cells *open_text(const char *text)
{
    struct mw_error err = { 0 };
    struct mw_cells *cells = mw_cells_open(mw_test_write("t.csv", text, strlen(text)), NULL, &err);
    ck_assert_msg(cells != NULL, "%s", err.message);
    return cells;
}

/* The header's first name, or NULL for none, and then each row's last cell. */
static const struct {
    const char *text, *first_name, *last_cells;
} files[] = {
    { "file,label\na.wav,ball\nb.wav,\"outer, race\"\n", "file", "ball|outer, race|" },
    { "Made by,Ann\n\nfile;label\n#1.wav;x\n# a note\nb.wav;y\n", "file", "x|y|" },
    { "file,time\na.wav,2024-01-01T00:00:00\n", "file", "2024-01-01T00:00:00|" },
    { "file,label\nrun 1 a.wav,ok\n", "file", "ok|" },
    { "0.5\n-0.25\n1e-3\n", NULL, "0.5|-0.25|1e-3|" },
    { "0,5\n-0,025\n1,75\n", NULL, "0,5|-0,025|1,75|" },
    { "accel\n1,5\n2,25\n", "accel", "1,5|2,25|" },
    { "1,5\n2,25\n3,7\n", NULL, "5|25|7|" },
    { "# rate: 12000\n0.0,0.5\n0.1,0.6\n", NULL, "0.5|0.6|" },
    { "t x\n  0.0   0.5\n  0.1  -0.6\n  0.2   0.7\n  0.3   0.8\n", "t", "0.5|-0.6|0.7|0.8|" },
    { "time,x\ns,g\n0.0,0.5\n0.1,0.6\n", "time", "0.5|0.6|" },
    { "n,note\n1,\"two\nlines\"\n2,3\" pipe\n3,\"say \"\"hi\"\"\"\n", "n", "two lines|3\" pipe|say \"hi\"|" },
};

START_TEST(indexes_and_waveforms_are_read)
{
    struct mw_error err = { 0 };
    MW_AUTO(mw_cells) cells = open_text(files[_i].text);
    ck_assert_pstr_eq(mw_cells_has_header(cells) ? mw_cells_name(cells, 0) : NULL, files[_i].first_name);
    MW_SCOPED(mw_bytes) got = { 0 };
    for (struct mw_cells_row row; mw_cells_next(cells, &row, &err) > 0;)
        mw_bytes_printf(&got, "%s|", row.cells[row.count - 1]);
    ck_assert_pstr_eq((char *)got.data, files[_i].last_cells);
}
END_TEST

/* Characters, quotes and line ends fall across the ends of the blocks that are read. */
START_TEST(rows_survive_every_block_boundary)
{
    struct mw_random random = { (uint64_t)_i };
    MW_SCOPED(mw_bytes) text = { 0 };
    mw_bytes_printf(&text, "n,note\r\n");
    size_t rows = 0;
    for (; text.size < 700000; rows++)
        mw_bytes_printf(&text, "%0*zu,\"温\"\"\r\n度\"\r\n", (int)mw_random_below(&random, 9), rows);
    struct mw_error err = { 0 };
    MW_AUTO(mw_cells) cells = open_text((char *)text.data);
    size_t count = 0;
    for (struct mw_cells_row row; mw_cells_next(cells, &row, &err) > 0; count++)
        if (strtoul(row.cells[0], NULL, 10) != count || strcmp(row.cells[1], "温\" 度") != 0 ||
            row.line != 2 + 2 * count)
            ck_abort_msg("line %zu: %s", row.line, row.cells[1]);
    ck_assert_uint_eq(count, rows);
}
END_TEST

START_TEST(names_are_matched_loosely_but_never_wrongly)
{
    struct mw_error err = { 0 };
    MW_AUTO(mw_cells) cells = open_text("Größe ,Wind Speed (m/s),T1.1,T (°C),p,P,x,x\n1,2,3,4,5,6,7,8\n");
    ck_assert_uint_eq(mw_cells_find(cells, " GRÖßE", &err), 0);
    ck_assert_uint_eq(mw_cells_find(cells, "wind_speed", &err), 1);
    ck_assert_uint_eq(mw_cells_find(cells, "P", &err), 5);
    ck_assert_uint_eq(mw_cells_find(cells, "x#2", &err), 7);
    ck_assert_uint_eq(mw_cells_find(cells, "T (°F)", &err), MW_NO_COLUMN);
    ck_assert_uint_eq(mw_cells_find(cells, "x", &err), MW_NO_COLUMN);
    ck_assert_uint_eq(mw_cells_find(cells, "T11", &err), MW_NO_COLUMN);
    ck_assert_ptr_nonnull(strstr(err.message, "the nearest is \"T1.1\""));
}
END_TEST

MW_SUITE("table/cells")
{
    tcase_add_loop_test(tests, indexes_and_waveforms_are_read, 0, MW_COUNT(files));
    tcase_add_loop_test(tests, rows_survive_every_block_boundary, 0, 4);
    tcase_add_test(tests, names_are_matched_loosely_but_never_wrongly);
}
