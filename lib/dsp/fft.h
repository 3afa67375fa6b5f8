#pragma once

/* FFTW in single precision, safe to call from several threads. Nothing is normalised. */

#include <complex.h>
#include <stddef.h>

/* The least length from `count` on that transforms quickly: a multiple of 4 with no prime factors but 2 and 5. */
size_t mw_fft_size(size_t count);
/* Memory aligned as the transforms need it, not zeroed, to be released with free(). */
void *mw_fft_alloc(size_t count, size_t size) __attribute__((returns_nonnull));

/* From `size` samples, which may be overwritten, to size / 2 + 1 bins. */
void mw_fft_forward(float *samples, float complex *bins, size_t size);
/* From `size` complex bins, which may be overwritten, to as many complex samples. */
void mw_fft_backward(float complex *bins, float complex *samples, size_t size);
