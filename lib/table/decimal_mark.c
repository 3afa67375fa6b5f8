/* Which of '.' and ',' is the decimal mark: by the column's own numbers, else by the rest of the file. */

#include "table/cells_internal.h"

#include <math.h>
#include <string.h>

struct evidence {
    size_t points, commas;                   /* cells that allow one reading only */
    size_t doubtful_points, doubtful_commas; /* like 1.234 and 1,234 */
    size_t whole;
};

static void weigh(struct evidence *evidence, const char *text)
{
    struct mw_number_cell cell;
    if (!strpbrk(text, ".,")) {
        evidence->whole += *text && !text[strspn(text, "-0123456789")] && strlen(text) == 3;
    } else if (mw_number_cell_parse(text, &cell) == MW_CELL_NUMBER) {
        evidence->points += cell.mark == '.' && !cell.is_ambiguous;
        evidence->commas += cell.mark == ',' && !cell.is_ambiguous;
        evidence->doubtful_points += cell.mark == '.' && cell.is_ambiguous;
        evidence->doubtful_commas += cell.mark == ',' && cell.is_ambiguous;
    }
}

/* Semicolons go with decimal commas. There 987 beside 1.012 suggests thousands; elsewhere a point is a point. */
static bool is_in_doubt(const struct evidence *column, char separator)
{
    if (separator == ';')
        return column->doubtful_points && (column->whole || column->doubtful_commas);
    return column->doubtful_commas;
}

static struct evidence total_of(const struct evidence *columns, size_t width)
{
    struct evidence total = { 0 };
    for (size_t i = 0; i < width; i++) {
        total.points += columns[i].points;
        total.commas += columns[i].commas;
    }
    return total;
}

static bool read_on_for_evidence(struct mw_cells *cells, struct evidence *columns, struct mw_error *err)
{
    size_t width = mw_cells_width(cells);
    struct mw_cells_row row;
    int result = 1;
    for (bool found = false; !found && (result = mw_cells_next(cells, &row, err)) > 0;) {
        for (size_t i = 0; i < width; i++) {
            weigh(&columns[i], row.cells[i]);
            found |= columns[i].points || columns[i].commas;
        }
    }
    mw_cells_rewind(cells);
    return result >= 0;
}

static struct mw_number_style style_of(const struct evidence *column, const struct evidence *file, char separator)
{
    const struct evidence *best = column->points || column->commas ? column : file;
    if (best->points || best->commas)
        return (struct mw_number_style){ best->commas > best->points ? ',' : '.', true,
                                         .is_mixed = column->points && column->commas };
    /* An unsettled ';' matches no number's mark, and so sends every fraction to the careful path. */
    return (struct mw_number_style){ separator == ';' && is_in_doubt(column, separator) ? ';' : '.' };
}

bool mw_cells_settle_marks(struct mw_cells *cells, struct mw_error *err)
{
    size_t width = mw_cells_width(cells);
    char separator = cells->splitter.separator, given = cells->options.decimal_mark;
    MW_AUTOFREE struct evidence *columns = MW_NEW(struct evidence, width);
    bool in_doubt = false;
    for (size_t i = 0; i < width && !given; i++) {
        for (size_t row = 0; row < cells->sample.count; row++)
            weigh(&columns[i], mw_sample_cell(&cells->sample.items[row], i));
        in_doubt |= is_in_doubt(&columns[i], separator);
    }
    struct evidence file = total_of(columns, width);
    if (in_doubt && !file.points && !file.commas && !read_on_for_evidence(cells, columns, err))
        return false;
    file = total_of(columns, width);
    cells->styles = MW_NEW(struct mw_number_style, width);
    for (size_t i = 0; i < width; i++)
        cells->styles[i] = given ? (struct mw_number_style){ given, true } : style_of(&columns[i], &file, separator);
    return true;
}

enum mw_cell_kind mw_cells_unusual_number(struct mw_cells *cells, size_t column, double *value, struct mw_error *err)
{
    struct mw_number_style *style = &cells->styles[column];
    struct mw_number_cell cell;
    const char *text = cells->row.cells[column];
    *value = NAN;
    enum mw_cell_kind kind = *text ? mw_number_cell_parse(text, &cell) : MW_CELL_MISSING;
    if (kind != MW_CELL_NUMBER)
        return kind;
    style->unit = style->unit ? style->unit : cell.unit;
    if (cell.unit && cell.unit != style->unit)
        return MW_CELL_TEXT; /* 2 MW among values in kW */

    if (cell.mark && !cell.is_ambiguous && !cells->options.decimal_mark) {
        style->is_mixed |= style->is_settled && cell.mark != style->mark;
        style->mark = style->is_settled ? style->mark : cell.mark;
        style->is_settled = true;
    }
    bool is_customary = style->mark != ';' && (cell.mark == '.' || cells->splitter.separator == ';');
    if (cell.is_ambiguous && !style->is_settled && !is_customary) {
        mw_error_set(err, MW_ERR_INVALID,
                     "%s:%zu: \"%s\" in column \"%s\" is ambiguous, as its mark may be decimal or group thousands; "
                     "give --decimal point or --decimal comma",
                     cells->path, cells->row.line, text, mw_cells_name(cells, column));
        return MW_CELL_AMBIGUOUS;
    }
    bool is_grouped = cell.is_ambiguous && style->is_settled && !style->is_mixed && cell.mark != style->mark;
    *value = is_grouped ? cell.grouped : cell.value;
    return MW_CELL_NUMBER;
}
