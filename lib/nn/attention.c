#include "nn/attention.h"

#include "base/vector.h"

#include <string.h>

enum {
    WIDTH = MW_ATTENTION_WIDTH,
    HEAD = WIDTH / MW_ATTENTION_HEADS
};
#define SCALE 0.5F /* 1 / sqrt(HEAD) */

/* One head's part of one token, for one vector of records. */
struct part {
    mw_vec at[HEAD];
};

MW_INLINE struct part load(const float *from, size_t batch)
{
    struct part part;
    for (size_t d = 0; d < HEAD; d++)
        part.at[d] = MW_VEC_AT(from + d * batch);
    return part;
}

MW_INLINE void store(float *to, size_t batch, const struct part *part)
{
    for (size_t d = 0; d < HEAD; d++)
        MW_VEC_AT(to + d * batch) = part->at[d];
}

MW_INLINE mw_vec dot(const struct part *first, const struct part *second)
{
    mw_vec sum = first->at[0] * second->at[0];
    for (size_t d = 1; d < HEAD; d++)
        sum += first->at[d] * second->at[d];
    return sum;
}

MW_INLINE void add_scaled(struct part *sum, mw_vec gain, const struct part *part)
{
    for (size_t d = 0; d < HEAD; d++)
        sum->at[d] += gain * part->at[d];
}

/* Every token's keys and values, side by side so that they stay in the nearest cache. */
struct head {
    struct part keys[MW_ATTENTION_MAX_TOKENS], values[MW_ATTENTION_MAX_TOKENS];
};

MW_INLINE void load_head(struct head *head, const float *qkv, size_t tokens, size_t batch)
{
    for (size_t j = 0; j < tokens; j++) {
        head->keys[j] = load(qkv + (3 * j + 1) * WIDTH * batch, batch);
        head->values[j] = load(qkv + (3 * j + 2) * WIDTH * batch, batch);
    }
}

/* Sets the softmax's weights before they are divided by their sum, and returns one over that. */
MW_INLINE mw_vec weigh(const struct head *head, size_t tokens, const struct part *query, mw_vec *weights)
{
    mw_vec largest = mw_vec_of(-__builtin_inff()), total = { 0 };
    for (size_t j = 0; j < tokens; j++) {
        weights[j] = SCALE * dot(query, &head->keys[j]);
        largest = mw_vec_max(largest, weights[j]);
    }
    for (size_t j = 0; j < tokens; j++) {
        weights[j] = mw_vec_exp_negative(weights[j] - largest);
        total += weights[j];
    }
    return 1 / total;
}

MW_INLINE void head_forward(const struct mw_attention *a, size_t at)
{
    struct head head;
    mw_vec weights[MW_ATTENTION_MAX_TOKENS];
    load_head(&head, a->qkv + at, a->tokens, a->batch);
    for (size_t i = 0; i < a->tokens; i++) {
        struct part query = load(a->qkv + at + 3 * i * WIDTH * a->batch, a->batch), mixed = { 0 };
        mw_vec share = weigh(&head, a->tokens, &query, weights);
        for (size_t j = 0; j < a->tokens; j++)
            add_scaled(&mixed, weights[j] * share, &head.values[j]);
        store(a->mixed + at + i * WIDTH * a->batch, a->batch, &mixed);
    }
}

/* The weights are worked out again: keeping them would take memory by the square of the tokens. */
MW_INLINE void head_backward(const struct mw_attention *a, size_t at)
{
    struct head head, d_head;
    mw_vec weights[MW_ATTENTION_MAX_TOKENS];
    size_t batch = a->batch, row = WIDTH * batch;
    load_head(&head, a->qkv + at, a->tokens, batch);
    memset(d_head.keys, 0, a->tokens * sizeof(struct part));
    memset(d_head.values, 0, a->tokens * sizeof(struct part));
    for (size_t i = 0; i < a->tokens; i++) {
        struct part query = load(a->qkv + at + 3 * i * row, batch), d_query = { 0 };
        struct part mixed = load(a->mixed + at + i * row, batch), d_mixed = load(a->d_mixed + at + i * row, batch);
        mw_vec share = weigh(&head, a->tokens, &query, weights), common = dot(&d_mixed, &mixed);
        for (size_t j = 0; j < a->tokens; j++) {
            mw_vec weight = weights[j] * share;
            mw_vec d_score = SCALE * weight * (dot(&d_mixed, &head.values[j]) - common);
            add_scaled(&d_head.values[j], weight, &d_mixed);
            add_scaled(&d_head.keys[j], d_score, &query);
            add_scaled(&d_query, d_score, &head.keys[j]);
        }
        store(a->d_qkv + at + 3 * i * row, batch, &d_query);
    }
    for (size_t j = 0; j < a->tokens; j++) {
        store(a->d_qkv + at + (3 * j + 1) * row, batch, &d_head.keys[j]);
        store(a->d_qkv + at + (3 * j + 2) * row, batch, &d_head.values[j]);
    }
}

MW_INLINE void attend_body(const struct mw_attention *attention, bool backward)
{
    const struct mw_attention a = *attention;
    for (size_t head = 0; head < MW_ATTENTION_HEADS; head++)
        for (size_t i = 0; i < a.batch; i += MW_LANES)
            if (backward)
                head_backward(&a, head * HEAD * a.batch + i);
            else
                head_forward(&a, head * HEAD * a.batch + i);
}
MW_VECTORISED(attend, (const struct mw_attention *attention, bool backward), (attention, backward))

void mw_attention_forward(const struct mw_attention *attention)
{
    attend(attention, false);
}

void mw_attention_backward(const struct mw_attention *attention)
{
    attend(attention, true);
}
