#pragma once

/* Scaled dot-product self-attention across a few tokens, laid out as in layers.h. */

#include <stddef.h>

enum {
    MW_ATTENTION_WIDTH = 8,
    MW_ATTENTION_HEADS = 2,
    MW_ATTENTION_MAX_TOKENS = 128
};

struct mw_attention {
    size_t tokens, batch;
    float *qkv, *d_qkv;     /* [token][query, key, value][width][batch] */
    float *mixed, *d_mixed; /* [token][width][batch] */
};

/* From qkv to mixed. */
void mw_attention_forward(const struct mw_attention *attention);
/* From d_mixed to d_qkv. */
void mw_attention_backward(const struct mw_attention *attention);
