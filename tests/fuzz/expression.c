#include "config/expression.h"
#include "fuzz.h"

#include <math.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const names[] = { "speed", "power", "de.rms", "pad-1" };
    static const double values[] = { 375, -0.5, NAN, 0 };
    MW_AUTOFREE char *text = text_of(data, size);
    struct mw_error err = { 0 };
    MW_AUTO(mw_expression) expression = mw_expression_new(text, names, MW_COUNT(names), &err);
    REQUIRE(expression ? !isinf(mw_expression_evaluate(expression, values)) : *err.message != '\0');
    return 0;
}
