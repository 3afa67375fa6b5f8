#include "nn/recurrent.h"

#include "nn/activation.h"

#include <string.h>

/* One time step. Going forward, `gates` turn from sums into activations; going back, into the sums' derivatives. */
struct step {
    size_t size; /* of a state, and of each gate */
    bool batched;
    float *gates;
    float *last_state, *state, *d_state;
    float *last_cell, *cell, *d_cell;
    float *feedback;
};

#define GATE(array, gate) MW_VEC_AT((array) + (gate)*s.size + i)

MW_INLINE void lstm_forward(struct step s, size_t i)
{
    mw_vec in = mw_sigmoid(GATE(s.gates, 0)), forget = mw_sigmoid(GATE(s.gates, 1));
    mw_vec fresh = mw_tanh(GATE(s.gates, 2)), out = mw_sigmoid(GATE(s.gates, 3));
    mw_vec cell = forget * MW_VEC_AT(s.last_cell + i) + in * fresh;
    MW_VEC_AT(s.cell + i) = cell;
    MW_VEC_AT(s.state + i) = out * mw_tanh(cell);
    if (s.batched) /* else a gate may end within a vector */
        GATE(s.gates, 0) = in, GATE(s.gates, 1) = forget, GATE(s.gates, 2) = fresh, GATE(s.gates, 3) = out;
}

MW_INLINE void lstm_backward(struct step s, size_t i)
{
    mw_vec in = GATE(s.gates, 0), forget = GATE(s.gates, 1), fresh = GATE(s.gates, 2), out = GATE(s.gates, 3);
    mw_vec squashed = mw_tanh(MW_VEC_AT(s.cell + i)), d_state = MW_VEC_AT(s.d_state + i);
    mw_vec d_cell = MW_VEC_AT(s.d_cell + i) + d_state * out * (1 - squashed * squashed);
    GATE(s.gates, 0) = d_cell * fresh * in * (1 - in);
    GATE(s.gates, 1) = d_cell * MW_VEC_AT(s.last_cell + i) * forget * (1 - forget);
    GATE(s.gates, 2) = d_cell * in * (1 - fresh * fresh);
    GATE(s.gates, 3) = d_state * squashed * out * (1 - out);
    MW_VEC_AT(s.d_cell + i) = d_cell * forget;
}

MW_INLINE void gru_forward(struct step s, size_t i)
{
    mw_vec reset = mw_sigmoid(GATE(s.gates, 0) + GATE(s.feedback, 0));
    mw_vec keep = mw_sigmoid(GATE(s.gates, 1) + GATE(s.feedback, 1));
    mw_vec fresh = mw_tanh(GATE(s.gates, 2) + reset * GATE(s.feedback, 2));
    MW_VEC_AT(s.state + i) = fresh + keep * (MW_VEC_AT(s.last_state + i) - fresh);
    if (s.batched)
        GATE(s.gates, 0) = reset, GATE(s.gates, 1) = keep, GATE(s.gates, 2) = fresh;
}

MW_INLINE void gru_backward(struct step s, size_t i)
{
    mw_vec reset = GATE(s.gates, 0), keep = GATE(s.gates, 1), fresh = GATE(s.gates, 2);
    mw_vec d_state = MW_VEC_AT(s.d_state + i), d_fresh = d_state * (1 - keep) * (1 - fresh * fresh);
    GATE(s.gates, 0) = GATE(s.feedback, 0) = d_fresh * GATE(s.feedback, 2) * reset * (1 - reset);
    GATE(s.gates, 1) = GATE(s.feedback, 1) = d_state * (MW_VEC_AT(s.last_state + i) - fresh) * keep * (1 - keep);
    GATE(s.gates, 2) = d_fresh;
    GATE(s.feedback, 2) = d_fresh * reset;
    MW_VEC_AT(s.d_state + i) = d_state * keep;
}

MW_INLINE void run_cells_body(const struct step *step, enum mw_cell cell, bool backward)
{
    const struct step s = *step;
    for (size_t i = 0; i < s.size; i += MW_LANES)
        if (cell == MW_CELL_LSTM)
            backward ? lstm_backward(s, i) : lstm_forward(s, i);
        else
            backward ? gru_backward(s, i) : gru_forward(s, i);
}
MW_VECTORISED(run_cells, (const struct step *step, enum mw_cell cell, bool backward), (step, cell, backward))

struct mw_recurrent mw_recurrent_declare(struct mw_parameters *parameters, enum mw_cell cell, size_t steps,
                                         size_t inputs, size_t hidden)
{
    struct mw_recurrent layer = { cell, steps, hidden };
    layer.input = mw_dense_declare(parameters, inputs, cell * hidden, true);
    layer.feedback = mw_dense_declare(parameters, hidden, cell * hidden, cell == MW_CELL_GRU);
    return layer;
}

void mw_recurrent_randomise(const struct mw_recurrent *layer, struct mw_parameters *parameters,
                            struct mw_random *random)
{
    mw_dense_randomise(&layer->input, parameters, 0.5F, random);
    mw_dense_randomise(&layer->feedback, parameters, 0.33F, random);
    /* In both cells the second gate keeps the state; start with it mostly open. */
    for (size_t i = 0; i < layer->hidden; i++)
        mw_dense_bias(&layer->input, parameters)[layer->hidden + i] = 1;
}

void mw_recurrent_take(const struct mw_recurrent *layer, struct mw_recurrent_activations *a, struct mw_scratch *scratch,
                       size_t batch)
{
    size_t size = layer->hidden * batch;
    size_t gates = layer->steps * layer->cell * size, states = (layer->steps + 1) * mw_whole_vectors(size);
    a->gates = mw_scratch_take(scratch, gates);
    a->states = mw_scratch_take(scratch, states);
    a->inner = mw_scratch_take(scratch, layer->cell == MW_CELL_LSTM ? states : gates);
    a->d_state = mw_scratch_take(scratch, size);
    a->d_cell = mw_scratch_take(scratch, size);
}

static struct step step_at(const struct mw_recurrent *layer, const struct mw_recurrent_activations *a, size_t batch,
                           size_t t)
{
    size_t size = layer->hidden * batch, stride = mw_whole_vectors(size), gates_at = t * layer->cell * size;
    struct step step = {
        .size = size,
        .batched = batch > 1,
        .gates = a->gates + gates_at,
        .last_state = a->states + t * stride,
        .state = a->states + (t + 1) * stride,
        .d_state = a->d_state,
        .d_cell = a->d_cell,
    };
    if (layer->cell == MW_CELL_LSTM) {
        step.last_cell = a->inner + t * stride;
        step.cell = step.last_cell + stride;
    }
    step.feedback = layer->cell == MW_CELL_LSTM ? step.gates : a->inner + gates_at;
    return step;
}

static struct mw_span each_input(const struct mw_recurrent *layer, size_t batch)
{
    return (struct mw_span){ batch, layer->steps, layer->input.inputs * batch };
}

float *mw_recurrent_forward(const struct mw_recurrent *layer, const struct mw_parameters *parameters,
                            const struct mw_recurrent_activations *a, size_t batch, const float *x)
{
    mw_dense_forward(&layer->input, parameters, each_input(layer, batch), x, a->gates);
    struct step step = step_at(layer, a, batch, 0);
    memset(step.last_state, 0, step.size * sizeof(float));
    if (step.last_cell)
        memset(step.last_cell, 0, step.size * sizeof(float));
    for (size_t t = 0; t < layer->steps; t++) {
        step = step_at(layer, a, batch, t);
        if (t > 0 || layer->feedback.biased)
            mw_dense_forward(&layer->feedback, parameters, mw_once(batch), step.last_state, step.feedback);
        run_cells(&step, layer->cell, false);
    }
    return step.state;
}

void mw_recurrent_backward(const struct mw_recurrent *layer, struct mw_parameters *parameters,
                           const struct mw_recurrent_activations *a, size_t batch, const float *x, float *dx)
{
    struct step step = step_at(layer, a, batch, 0);
    memset(a->d_cell, 0, step.size * sizeof(float));
    for (size_t t = layer->steps; t-- > 0;) {
        step = step_at(layer, a, batch, t);
        run_cells(&step, layer->cell, true);
        if (t > 0)
            mw_dense_backward(&layer->feedback, parameters, mw_once(batch), step.feedback, a->d_state,
                              layer->cell == MW_CELL_GRU);
    }
    mw_dense_learn(&layer->feedback, parameters, (struct mw_span){ batch, layer->steps, step.size }, a->states,
                   step.feedback);
    mw_dense_learn(&layer->input, parameters, each_input(layer, batch), x, a->gates);
    if (dx)
        mw_dense_backward(&layer->input, parameters, each_input(layer, batch), a->gates, dx, false);
}
