#include "base/cpu.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

static atomic_bool use_avx2;

bool mw_cpu_has_avx2(void)
{
    return atomic_load_explicit(&use_avx2, memory_order_relaxed);
}

void mw_cpu_force_plain(bool plain)
{
    bool supported = false;
#if defined(__x86_64__)
    __builtin_cpu_init();
    supported = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#endif
    atomic_store(&use_avx2, supported && !plain);
}

__attribute__((constructor)) static void choose(void)
{
    const char *plain = getenv("MILLWATCH_PLAIN_CPU");
    mw_cpu_force_plain(plain && strcmp(plain, "1") == 0);
}
