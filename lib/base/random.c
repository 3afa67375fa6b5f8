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

void mw_random_shuffle(struct mw_random *random, size_t *items, size_t count)
{
    for (; count > 1; count--) {
        size_t chosen = mw_random_below(random, count), item = items[chosen];
        items[chosen] = items[count - 1];
        items[count - 1] = item;
    }
}
