#include "dsp/fft.h"

#include "base/memory.h"

#include <fftw3.h>
#include <math.h>
#include <pthread.h>
#include <stdint.h>

#define ALIGNMENT 64
#define TWIDDLE_BLOCK 128
#define PLANS_KEPT 32
/* A plan holds a few bytes for each point, so the cache is bounded in points too. */
#define POINTS_KEPT ((size_t)1 << 21)

struct plan {
    fftwf_plan fftw;
    size_t size;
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
        size_t size = fives;
        while (size < count)
            size *= 2;
        best = MW_MIN(best, size);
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

static struct plan *find_plan(size_t size)
{
    for (size_t i = 0; i < cache.plans.count; i++)
        if (cache.plans.items[i].size == size)
            return &cache.plans.items[i];
    return NULL;
}

/* ESTIMATE leaves the arrays alone, and picks the same algorithm every time, so that results repeat. */
static fftwf_plan borrow_plan(size_t size, void *in, void *out)
{
    pthread_mutex_lock(&cache.lock);
    struct plan *plan = find_plan(size);
    if (!plan) {
        fftwf_plan made = fftwf_plan_dft_1d((int)size, in, out, FFTW_BACKWARD, FFTW_ESTIMATE | FFTW_DESTROY_INPUT);
        MW_PUSH(cache.plans, (struct plan){ .fftw = made, .size = size });
        cache.points += size;
        plan = &cache.plans.items[cache.plans.count - 1];
    }
    plan->users++;
    plan->last_use = ++cache.uses;
    fftwf_plan borrowed = plan->fftw;
    pthread_mutex_unlock(&cache.lock);
    return borrowed;
}

static void return_plan(size_t size)
{
    pthread_mutex_lock(&cache.lock);
    struct plan *plan = find_plan(size);
    if (plan)
        plan->users--;
    trim_cache();
    pthread_mutex_unlock(&cache.lock);
}

void mw_fft_backward(float complex *bins, float complex *samples, size_t size)
{
    fftwf_execute_dft(borrow_plan(size, bins, samples), bins, samples);
    return_plan(size);
}

/* Turns bins k and half − k of the backward transform of sample pairs into those of the samples' forward one. */
static inline void untangle(float complex *low, float complex *high, float cosine, float sine)
{
    float even_real = (crealf(*high) + crealf(*low)) / 2, even_imaginary = (cimagf(*high) - cimagf(*low)) / 2;
    float odd_real = (cimagf(*high) + cimagf(*low)) / 2, odd_imaginary = (crealf(*low) - crealf(*high)) / 2;
    float real = cosine * odd_real + sine * odd_imaginary, imaginary = cosine * odd_imaginary - sine * odd_real;
    __real__ *low = even_real + real;
    __imag__ *low = even_imaginary + imaginary;
    __real__ *high = even_real - real;
    __imag__ *high = imaginary - even_imaginary;
}

/* By way of a complex transform of half the size, which FFTW plans ten times sooner than a real one. */
void mw_fft_forward(float *samples, float complex *bins, size_t size)
{
    size_t half = size / 2;
    mw_fft_backward((float complex *)samples, bins, half);
    bins[half] = bins[0];

    double complex turn = cexp(2 * M_PI * I / (double)size), within = 1, start = 1;
    float cosines[TWIDDLE_BLOCK], sines[TWIDDLE_BLOCK];
    for (size_t i = 0; i < TWIDDLE_BLOCK; i++) {
        cosines[i] = (float)creal(within);
        sines[i] = (float)cimag(within);
        within *= turn;
    }
    for (size_t first = 0; first <= half / 2; first += TWIDDLE_BLOCK) {
        float cosine = (float)creal(start), sine = (float)cimag(start);
        for (size_t i = 0; i < MW_MIN(TWIDDLE_BLOCK, half / 2 + 1 - first); i++)
            untangle(&bins[first + i], &bins[half - first - i], cosine * cosines[i] - sine * sines[i],
                     sine * cosines[i] + cosine * sines[i]);
        start *= within;
    }
}
