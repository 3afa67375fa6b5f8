#pragma once

/* The expressions of derived tags and modes. */

#include "base/memory.h"

struct mw_expression;

/* `names` are the tags that may be used; a tag's place there is its index in `values` below. */
struct mw_expression *mw_expression_new(const char *text, const char *const *names, size_t name_count,
                                        struct mw_error *err);
void mw_expression_free(struct mw_expression *expression);
MW_DEFINE_AUTO(mw_expression);

/* True is 1 and false 0. NAN when a missing input leaves the result open (`false and missing` is 0), or
 * the result is not finite. Comparisons are made at the precision of mw_value_round(). */
double mw_expression_evaluate(const struct mw_expression *expression, const double *values);
/* The tags that it reads, each once. */
const size_t *mw_expression_inputs(const struct mw_expression *expression, size_t *count);
const char *mw_expression_text(const struct mw_expression *expression);
