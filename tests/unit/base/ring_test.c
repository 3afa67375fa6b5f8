#include "base/random.h"
#include "base/ring.h"
#include "support/suite.h"

#include <pthread.h>
#include <sched.h>
#include <string.h>

#define MESSAGES 20000
#define LONGEST 500

START_TEST(a_full_ring_refuses_and_keeps_what_it_holds)
{
    MW_AUTO(mw_ring) ring = mw_ring_new(256);
    size_t count = 0, size;
    for (size_t *slot; (slot = mw_ring_reserve(ring, sizeof(*slot))); mw_ring_publish(ring))
        *slot = count++;
    ck_assert_uint_eq(count, 16);
    for (size_t i = 0; i < count; i++) {
        ck_assert_uint_eq(*(const size_t *)mw_ring_peek(ring, &size), i);
        mw_ring_release(ring);
    }
    ck_assert_ptr_null(mw_ring_peek(ring, &size));
    ck_assert_ptr_null(mw_ring_reserve(ring, SIZE_MAX));
}
END_TEST

START_TEST(a_message_is_unseen_until_published)
{
    MW_AUTO(mw_ring) ring = mw_ring_new(64);
    size_t size;
    ck_assert_ptr_nonnull(mw_ring_reserve(ring, 3));
    ck_assert_ptr_null(mw_ring_peek(ring, &size));
    mw_ring_publish(ring);
    ck_assert_ptr_nonnull(mw_ring_peek(ring, &size));
    ck_assert_uint_eq(size, 3);
}
END_TEST

static void *produce(void *ring)
{
    struct mw_random random = { 1 };
    for (size_t i = 0; i < MESSAGES; i++) {
        size_t size = mw_random_below(&random, LONGEST);
        void *slot;
        while (!(slot = mw_ring_reserve(ring, size)))
            sched_yield();
        memset(slot, (uint8_t)i, size);
        mw_ring_publish(ring);
    }
    return NULL;
}

START_TEST(messages_of_any_size_cross_threads_whole_and_in_order)
{
    MW_AUTO(mw_ring) ring = mw_ring_new((size_t)1 << 16);
    pthread_t producer;
    ck_assert_int_eq(pthread_create(&producer, NULL, produce, ring), 0);
    struct mw_random random = { 1 };
    size_t wrong = 0;
    for (size_t i = 0, size; i < MESSAGES; i++) {
        uint8_t wanted[LONGEST];
        memset(wanted, (uint8_t)i, sizeof(wanted));
        const void *message;
        while (!(message = mw_ring_peek(ring, &size)))
            sched_yield();
        wrong += size != mw_random_below(&random, LONGEST) || memcmp(message, wanted, size) != 0;
        mw_ring_release(ring);
    }
    pthread_join(producer, NULL);
    ck_assert_uint_eq(wrong, 0);
}
END_TEST

MW_SUITE("base/ring")
{
    tcase_add_test(tests, a_full_ring_refuses_and_keeps_what_it_holds);
    tcase_add_test(tests, a_message_is_unseen_until_published);
    tcase_add_test(tests, messages_of_any_size_cross_threads_whole_and_in_order);
}
