#include "table/sample.h"

#include "table/number_cell.h"
#include "table/time_cell.h"

#include <ctype.h>
#include <string.h>

#define TRIAL_ROWS 300
#define SAMPLE_ROWS 2000
#define CELLS_PER_ROW 50 /* wider files give fewer rows, */
#define FEWEST_ROWS 24   /* but at least these */
#define SAMPLE_BYTES_MAX (3 * MW_TABLE_LINE_MAX)

static enum mw_sample_kind classify(const char *text)
{
    struct mw_number_cell number;
    struct mw_time_cell time;
    if (!*text)
        return MW_SAMPLE_EMPTY;
    if (mw_number_parse_plain(text, '.', &number.value) || mw_number_parse_plain(text, ',', &number.value))
        return MW_SAMPLE_NUMBER;
    if (mw_time_cell_parse(text, &time))
        return MW_SAMPLE_TIME;
    enum mw_cell_kind kind = mw_number_cell_parse(text, &number);
    return kind == MW_CELL_NUMBER ? MW_SAMPLE_NUMBER : kind == MW_CELL_MISSING ? MW_SAMPLE_MISSING : MW_SAMPLE_TEXT;
}

bool mw_starts_comment(const char *cell)
{
    if (*cell == '`')
        return strncmp(cell, "```", 3) == 0;
    return *cell == '#' && !isdigit((uint8_t)cell[1]) && strcmp(cell, "#N/A") != 0 && strcmp(cell, "#NV") != 0 &&
           !(isupper((uint8_t)cell[1]) && !strchr(cell, ' ') && strchr("!?", cell[strlen(cell) - 1]));
}

static const char *without_comment_mark(const char *cell)
{
    cell += strspn(cell, "#");
    return cell + strspn(cell, " ");
}

/* A row is one block: pointers, kinds, then text. Returns its size. */
static size_t keep_row(struct mw_sample *sample, const struct mw_cells_row *row)
{
    size_t size = row->count * (sizeof(char *) + 2);
    for (size_t i = 0; i < row->count; i++)
        size += strlen(row->cells[i]);
    struct mw_sample_row kept = { mw_alloc(size, 1), NULL, row->count, row->line, mw_starts_comment(row->cells[0]) };
    kept.kinds = (uint8_t *)(kept.cells + row->count);
    char *text = (char *)kept.kinds + row->count;
    for (size_t i = 0; i < row->count; i++) {
        kept.cells[i] = text;
        text = stpcpy(text, i == 0 && kept.is_comment ? without_comment_mark(row->cells[0]) : row->cells[i]) + 1;
        kept.kinds[i] = classify(kept.cells[i]);
    }
    MW_PUSH(*sample, kept);
    sample->width = MW_MAX(sample->width, row->count);
    return size;
}

static bool read_rows(struct mw_sample *sample, struct mw_splitter *splitter, size_t rows, struct mw_error *err)
{
    mw_sample_release(sample);
    mw_splitter_rewind(splitter);
    struct mw_cells_row row;
    for (size_t cells = 0, size = 0; sample->count < rows && size < SAMPLE_BYTES_MAX; cells += row.count) {
        if (cells > rows * CELLS_PER_ROW && sample->count >= FEWEST_ROWS)
            break;
        int result = mw_splitter_next(splitter, 0, &row, err);
        if (result <= 0)
            return result == 0;
        size += keep_row(sample, &row);
    }
    return true;
}

/* The right separator cuts most rows, and leaves the most text in cells that are whole numbers and times. */
static double rate_separator(const struct mw_sample *sample)
{
    double rows = 0, cut_rows = 0, bytes = 0, typed_bytes = 0;
    for (const struct mw_sample_row *row = sample->items; row < sample->items + sample->count; row++) {
        double weight = row->is_comment ? 0.01 : 1;
        rows += weight;
        cut_rows += row->count > 1 ? weight : 0;
        for (size_t i = 0; i < row->count; i++) {
            double size = weight * (double)(strlen(row->cells[i]) + 1);
            bytes += size;
            typed_bytes += row->kinds[i] != MW_SAMPLE_TEXT ? size : 0;
        }
    }
    return cut_rows > 0 ? typed_bytes / bytes + cut_rows / rows : 0;
}

static bool is_digits(const char *text)
{
    return *text && !text[strspn(text, "0123456789")];
}

/* One column of numbers like -0,025 looks like two of whole numbers, but for its header or its leading zeros. */
static bool commas_are_decimal(const struct mw_sample *sample)
{
    bool has_sign_of_it = sample->items[0].count == 1 && sample->items[0].kinds[0] == MW_SAMPLE_TEXT;
    for (size_t i = 1; i < sample->count; i++) {
        const struct mw_sample_row *row = &sample->items[i];
        if (row->count != 2 || row->is_comment)
            continue;
        if (!is_digits(row->cells[0] + (row->cells[0][0] == '-')) || !isdigit((uint8_t)row->cells[1][0]) ||
            strchr(row->cells[1], '.'))
            return false;
        has_sign_of_it |= (row->cells[1][0] == '0' && row->cells[1][1]) || strcmp(row->cells[0], "-0") == 0;
    }
    return sample->width == 2 && has_sign_of_it;
}

bool mw_sample_take(struct mw_sample *sample, struct mw_splitter *splitter, struct mw_error *err)
{
    char best = ';';
    double best_rating = 0;
    for (const char *separator = "\t;,| "; *separator && (*separator != ' ' || best_rating < 0.5); separator++) {
        splitter->separator = *separator;
        if (!read_rows(sample, splitter, TRIAL_ROWS, err) && !splitter->quote_is_open)
            return false;
        double rating = sample->count ? rate_separator(sample) : 0;
        bool is_plausible = *separator == ' ' ? rating > 1.7 : rating > 0;
        if (is_plausible && rating > best_rating && !(*separator == ',' && commas_are_decimal(sample))) {
            best = *separator;
            best_rating = rating;
        }
    }
    splitter->separator = best;
    return read_rows(sample, splitter, SAMPLE_ROWS, err);
}

void mw_sample_release(struct mw_sample *sample)
{
    for (size_t i = 0; i < sample->count; i++)
        free(sample->items[i].cells);
    free(sample->items);
    *sample = (struct mw_sample){ 0 };
}

void mw_sample_keep_data(struct mw_sample *sample, size_t first_line)
{
    size_t kept = 0;
    for (size_t i = 0; i < sample->count; i++) {
        if (sample->items[i].is_comment || sample->items[i].line < first_line)
            free(sample->items[i].cells);
        else
            sample->items[kept++] = sample->items[i];
    }
    sample->count = kept;
}

size_t mw_sample_count(const struct mw_sample *sample, size_t column, enum mw_sample_kind kind)
{
    size_t count = 0;
    for (size_t i = 0; i < sample->count; i++)
        count += mw_sample_kind(&sample->items[i], column) == kind;
    return count;
}

static int compare_cells(const void *first, const void *second)
{
    return strcmp(*(const char *const *)first, *(const char *const *)second);
}

size_t mw_sample_distinct(const struct mw_sample *sample, size_t column)
{
    MW_AUTOFREE const char **cells = MW_NEW(const char *, sample->count + 1);
    for (size_t i = 0; i < sample->count; i++)
        cells[i] = mw_sample_cell(&sample->items[i], column);
    qsort(cells, sample->count, sizeof(*cells), compare_cells);
    size_t distinct = 0;
    for (size_t i = 0; i < sample->count; i++)
        distinct += strcmp(cells[i], i ? cells[i - 1] : "") != 0;
    return distinct;
}
