#include "base/random.h"

#include <math.h>

double mw_random_normal(struct mw_random *random)
{
    for (;;) {
        double x = mw_random_uniform(random, -1, 1), y = mw_random_uniform(random, -1, 1);
        double square = x * x + y * y;
        if (square > 0 && square < 1)
            return x * sqrt(-2 * log(square) / square);
    }
}
