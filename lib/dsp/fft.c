#include "dsp/fft.h"

#include "base/memory.h"

#include <fftw3.h>
#include <pthread.h>
#include <stdint.h>

#define ALIGNMENT 64
#define PLANS_KEPT 32
/* A plan holds a few bytes for each point, so the cache is bounded in points too. */
#define POINTS_KEPT ((size_t)1 << 21)

struct plan {
    fftwf_plan fftw;
    size_t size;
    bool backward;
    unsigned users;
    uint64_t last_use;
};

/* FFTW lets threads execute plans at once, but not make or destroy them. */
static struct {
    pthread_mutex_t lock;
    MW_LIST(struct plan) plans;
    size_t points;
    uint64_t uses;
} cache = { .lock = PTHREAD_MUTEX_INITIALIZER };

size_t mw_fft_size(size_t count)
{
    size_t best = SIZE_MAX;
    for (size_t fives = 4; fives < best; fives *= 5) {
        for (size_t threes = fives; threes < best; threes *= 3) {
            size_t size = threes;
            while (size < count)
                size *= 2;
            best = MW_MIN(best, size);
        }
    }
    return best;
}

void *mw_fft_alloc(size_t count, size_t size)
{
    void *block = aligned_alloc(ALIGNMENT, (count * size / ALIGNMENT + 1) * ALIGNMENT);
    if (!block)
        abort();
    return block;
}

static void trim_cache(void)
{
    while (cache.plans.count > PLANS_KEPT || cache.points > POINTS_KEPT) {
        struct plan *oldest = NULL;
        for (size_t i = 0; i < cache.plans.count; i++) {
            struct plan *plan = &cache.plans.items[i];
            if (plan->users == 0 && (!oldest || plan->last_use < oldest->last_use))
                oldest = plan;
        }
        if (!oldest)
            return;
        fftwf_destroy_plan(oldest->fftw);
        cache.points -= oldest->size;
        *oldest = cache.plans.items[--cache.plans.count];
    }
}

static struct plan *find_plan(size_t size, bool backward)
{
    for (size_t i = 0; i < cache.plans.count; i++)
        if (cache.plans.items[i].size == size && cache.plans.items[i].backward == backward)
            return &cache.plans.items[i];
    return NULL;
}

/* ESTIMATE leaves the arrays alone, and picks the same algorithm every time, so that results repeat. */
static fftwf_plan borrow_plan(size_t size, bool backward, void *in, void *out)
{
    pthread_mutex_lock(&cache.lock);
    struct plan *plan = find_plan(size, backward);
    if (!plan) {
        unsigned flags = FFTW_ESTIMATE | FFTW_DESTROY_INPUT;
        fftwf_plan made = backward ? fftwf_plan_dft_1d((int)size, in, out, FFTW_BACKWARD, flags)
                                   : fftwf_plan_dft_r2c_1d((int)size, in, out, flags);
        MW_PUSH(cache.plans, (struct plan){ .fftw = made, .size = size, .backward = backward });
        cache.points += size;
        plan = &cache.plans.items[cache.plans.count - 1];
    }
    plan->users++;
    plan->last_use = ++cache.uses;
    fftwf_plan borrowed = plan->fftw;
    pthread_mutex_unlock(&cache.lock);
    return borrowed;
}

static void return_plan(size_t size, bool backward)
{
    pthread_mutex_lock(&cache.lock);
    struct plan *plan = find_plan(size, backward);
    if (plan)
        plan->users--;
    trim_cache();
    pthread_mutex_unlock(&cache.lock);
}

void mw_fft_forward(float *samples, float complex *bins, size_t size)
{
    fftwf_execute_dft_r2c(borrow_plan(size, false, samples, bins), samples, bins);
    return_plan(size, false);
}

void mw_fft_backward(float complex *bins, float complex *samples, size_t size)
{
    fftwf_execute_dft(borrow_plan(size, true, bins, samples), bins, samples);
    return_plan(size, true);
}
