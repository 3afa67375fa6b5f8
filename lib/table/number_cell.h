#pragma once

/* One cell that holds a number. Values equal strtod()'s, at least after mw_value_round(). */

#include "table/cells.h"

/* Takes only plain spellings like -12.5 and 1e-3, with that decimal mark, and is quick about it. */
bool mw_number_parse_plain(const char *text, char mark, double *value);

struct mw_number_cell {
    double value;
    char mark;         /* the decimal mark that the spelling shows, or 0 */
    bool is_ambiguous; /* like 1,234: `mark` may group thousands instead, which gives `grouped` */
    double grouped;
    const char *unit; /* of measure, if one follows the number */
};

/* Takes any spelling: either mark, grouped thousands, other minus signs, true and false. Never says "ambiguous". */
enum mw_cell_kind mw_number_cell_parse(const char *text, struct mw_number_cell *cell);
