#pragma once

/* Vector code chosen at run time, so that one binary serves every x86-64. Write a loop once:
 *
 *     MW_INLINE void scale_body(float *values, size_t count, float gain) { ... }
 *     MW_VECTORISED(scale, (float *values, size_t count, float gain), (values, count, gain))
 *
 * This defines `static void scale(...)`, which runs scale_body compiled for AVX2 and FMA where the processor has
 * them, and compiled plainly elsewhere. The two may differ in rounding. Whatever the body calls must be MW_INLINE
 * to be compiled both ways. For sums, which a compiler will not reorder, see base/vector.h. */

#include <stdbool.h>

bool mw_cpu_has_avx2(void);
/* Makes every thread take the plain versions, to compare the two. MILLWATCH_PLAIN_CPU=1 does so from the start. */
void mw_cpu_force_plain(bool plain);

#define MW_INLINE __attribute__((always_inline, unused)) static inline

#if defined(__clang__) || defined(__SANITIZE_ADDRESS__) || !defined(__OPTIMIZE__)
#define MW_OPTIMISED
#elif !defined(__x86_64__)
/* On arm64 gcc fuses a loop's body and its tail differently, so that a result would depend on its batch. */
#define MW_OPTIMISED __attribute__((optimize("O3", "fp-contract=off", "no-math-errno", "no-trapping-math")))
#else
#define MW_OPTIMISED __attribute__((optimize("O3", "fp-contract=fast", "no-math-errno", "no-trapping-math")))
#endif

#if defined(__x86_64__)
#define MW_VECTORISED(name, parameters, arguments)                                      \
    MW_OPTIMISED __attribute__((target("avx2,fma"))) static void name##_avx2 parameters \
    {                                                                                   \
        name##_body arguments;                                                          \
    }                                                                                   \
    MW_OPTIMISED static void name##_plain parameters                                    \
    {                                                                                   \
        name##_body arguments;                                                          \
    }                                                                                   \
    static void name parameters                                                         \
    {                                                                                   \
        (mw_cpu_has_avx2() ? name##_avx2 : name##_plain) arguments;                     \
    }
#else
#define MW_VECTORISED(name, parameters, arguments) \
    MW_OPTIMISED static void name parameters       \
    {                                              \
        name##_body arguments;                     \
    }
#endif
