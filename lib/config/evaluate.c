#include "base/value.h"
#include "config/program.h"

/* At every step, so that a division by zero cannot pass as a large number in a comparison. */
static inline double finite_or_missing(double value)
{
    return isfinite(value) ? value : NAN;
}

static inline double unless_missing(double left, double right, double result)
{
    return isunordered(left, right) ? NAN : result;
}

/* Comparisons come first, as modes consist of little else. */
static inline double combine(enum operation operation, double left, double right)
{
    if (operation >= LESS) {
        /* For each comparison, a bit for each of less, equal and greater that makes it true. */
        static const uint8_t true_for[] = {
            [LESS] = 1, [LESS_EQUAL] = 3, [EQUAL] = 2, [GREATER_EQUAL] = 6, [GREATER] = 4, [UNEQUAL] = 5,
        };
        double difference = mw_value_round(left) - mw_value_round(right);
        return isnan(difference) ? NAN : true_for[operation] >> ((difference >= 0) + (difference > 0)) & 1;
    }
    switch (operation) {
    case ADD:
        return finite_or_missing(left + right);
    case SUBTRACT:
        return finite_or_missing(left - right);
    case MULTIPLY:
        return finite_or_missing(left * right);
    case DIVIDE:
        return finite_or_missing(left / right);
    case POWER:
        return unless_missing(left, right, finite_or_missing(pow(left, right)));
    case HYPOT:
        return finite_or_missing(hypot(left, right));
    case MINIMUM:
        return unless_missing(left, right, MW_MIN(left, right));
    case MAXIMUM:
        return unless_missing(left, right, MW_MAX(left, right));
    case AND:
        return right == 0 ? 0 : unless_missing(left, right, 1);
    default:
        return fabs(right) > 0 ? 1 : unless_missing(left, right, 0);
    }
}

/* The top of the stack is kept apart, in `top`. */
double mw_expression_evaluate(const struct mw_expression *expression, const double *values)
{
    double stack[MW_EXPRESSION_STACK], *below = stack, top = NAN;
    const struct step *end = expression->steps.items + expression->steps.count;
    // NOLINTBEGIN(clang-analyzer-core.*): the parser has made sure that each step finds its operands.
    for (const struct step *step = expression->steps.items; step < end; step++) {
        enum operation operation = step->operation;
        double left = top;
        if (step->operand != ON_STACK)
            top = step->operand == OWN_CONSTANT ? step->constant : finite_or_missing(values[step->input]);
        if (operation <= INPUT) {
            *below++ = left;
        } else if (operation >= ADD && operation < CHOOSE) {
            top = combine(operation, step->operand == ON_STACK ? *--below : left, top);
        } else if (operation == SKIP_IF_FALSE) {
            step += top == 0 ? step->skipped : 0;
        } else if (operation == SKIP_IF_TRUE) {
            step += fabs(top) > 0 ? step->skipped : 0;
            top = unless_missing(top, top, top != 0);
        } else if (operation == CHOOSE) {
            below -= 2;
            top = isnan(below[0]) ? NAN : below[0] != 0 ? below[1] : top;
        } else if (operation == FUNCTION) {
            top = finite_or_missing(step->function(top));
        } else {
            top = operation == NEGATE ? -top : unless_missing(top, top, top == 0);
        }
    }
    // NOLINTEND(clang-analyzer-core.*)
    return top;
}
