#include "health/codec.h"
#include "health/ridge.h"
#include "health/watch_parts.h"

#include <math.h>
#include <string.h>

#define LAST (MW_WATCH_WINDOW - 1)
/* In usual spacings: a longer step skips records, and a much longer one breaks the window. */
#define GAP_FROM 1.5
#define BREAK_FROM 3.5
/* In usual spacings: longer gaps are all alike. */
#define LONGEST_GAP 144.0
#define USUAL_OVER 50
/* In ranges of the baseline: no season takes a condition this far outside it. */
#define WILD_FROM 3
#define FINE_BELOW 0.02
#define LARGEST_INPUT 6.0

static void move_toward(double *usual, double value, bool started)
{
    if (!started || isnan(*usual))
        *usual = value;
    else if (!isnan(value))
        *usual += (value - *usual) / USUAL_OVER;
}

void mw_watch_window_push(struct mw_watch_window *window, const struct mw_watch_sample *sample)
{
    move_toward(&window->usual, sample->value, window->started);
    for (size_t c = 0; c < MW_WATCH_CONDITIONS; c++)
        move_toward(&window->usual_conditions[c], sample->conditions[c], window->started);
    window->started = true;

    memmove(window->values, window->values + 1, LAST * sizeof(window->values[0]));
    memmove(window->conditions, window->conditions + 1, LAST * sizeof(window->conditions[0]));
    for (size_t i = window->count == 0 ? 0 : LAST; i <= LAST; i++) {
        window->values[i] = sample->value;
        for (size_t c = 0; c < MW_WATCH_CONDITIONS; c++)
            if (window->count == 0 || !isnan(sample->conditions[c]))
                window->conditions[i][c] = sample->conditions[c];
    }
    window->count = MW_MIN(window->count + 1, MW_WATCH_WINDOW);
    window->time = sample->time;
}

double mw_watch_variance(const struct mw_watch_window *window)
{
    double sum = 0, squares = 0;
    for (size_t i = 0; i < LAST; i++) {
        double off = window->values[i] - window->values[LAST];
        sum += off;
        squares += off * off;
    }
    return (squares - sum * sum / MW_WATCH_WINDOW) / MW_WATCH_WINDOW;
}

size_t mw_watch_class(const struct mw_watch_model *model, double variance)
{
    size_t found = MW_WATCH_CLASSES - 1;
    while (found > 0 && variance <= model->class_from[found])
        found--;
    return found;
}

size_t mw_watch_tolerance_class(const struct mw_watch_model *model, const struct mw_watch_window *window,
                                const struct mw_watch_sample *sample)
{
    enum mw_watch_link link = mw_watch_model_link(model, window, sample);
    if (link != MW_WATCH_NEXT)
        return link == MW_WATCH_SHORT_GAP ? MW_WATCH_ACROSS_SHORT_GAP : MW_WATCH_ACROSS_BREAK;
    if (window->count < 2)
        return MW_WATCH_SECOND;
    return !sample->steady ? MW_WATCH_STARTING : mw_watch_class(model, mw_watch_variance(window));
}

static float bounded(double input)
{
    return isnan(input) ? 0 : (float)MW_CLAMP(input, -LARGEST_INPUT, LARGEST_INPUT);
}

/* Each step pairs a value with the conditions one record later, so the last has those of the record to come. */
void mw_watch_inputs(const struct mw_watch_model *model, const struct mw_watch_window *window,
                     const struct mw_watch_sample *sample, float inputs[MW_WATCH_INPUTS])
{
    memset(inputs, 0, MW_WATCH_INPUTS * sizeof(*inputs));
    for (size_t i = 0; i <= LAST; i++)
        inputs[i * MW_WATCH_FEATURES] = bounded((window->values[i] - window->values[LAST]) / (3 * model->change));
    for (size_t c = 0; c < MW_WATCH_CONDITIONS; c++) {
        const struct mw_watch_condition *seen = &model->conditions[c];
        for (size_t i = 0; i <= LAST && seen->high > seen->low; i++) {
            double before = window->conditions[i][c],
                   now = i < LAST ? window->conditions[i + 1][c] : sample->conditions[c];
            now = isnan(now) ? before : now;
            double place = (now - seen->low) / (seen->high - seen->low);
            inputs[i * MW_WATCH_FEATURES + 1 + 2 * c] = isnan(place) ? 0 : (float)(2 * MW_CLAMP(place, 0, 1) - 1);
            inputs[i * MW_WATCH_FEATURES + 2 + 2 * c] = bounded((now - before) / (2 * seen->change));
        }
    }
}

/* Levels are taken from their recent means, so that wear and seasons do not count as jumps. */
void mw_watch_gap_inputs(const struct mw_watch_model *model, const struct mw_watch_window *window,
                         const struct mw_watch_sample *sample, float inputs[MW_WATCH_GAP_INPUTS])
{
    double facts[MW_WATCH_GAP_INPUTS / 2] = { 3, (window->values[LAST] - window->usual) / (3 * model->change),
                                              (window->values[LAST] - window->values[LAST - 1]) / model->change };
    for (size_t c = 0; c < MW_WATCH_CONDITIONS; c++) {
        double spread = (model->conditions[c].high - model->conditions[c].low) / 8;
        double before = window->conditions[LAST][c],
               now = isnan(sample->conditions[c]) ? before : sample->conditions[c];
        facts[3 + 2 * c] = spread > 0 ? (before - window->usual_conditions[c]) / spread : 0;
        facts[4 + 2 * c] = spread > 0 ? (now - window->usual_conditions[c]) / spread : 0;
    }
    float length = (float)fmin(log((double)(sample->time - window->time) / model->spacing_ms) / log(LONGEST_GAP), 1);
    for (size_t i = 0; i < MW_COUNT(facts); i++) {
        inputs[2 * i] = (1 - length) * bounded(facts[i]);
        inputs[2 * i + 1] = length * bounded(facts[i]);
    }
    inputs[MW_WATCH_GAP_INPUTS - 1] = 8 * length * (1 - length);
}

double mw_watch_line(const struct mw_watch_model *model, const float inputs[MW_WATCH_INPUTS])
{
    return mw_ridge_predict(model->line, inputs + MW_WATCH_INPUTS - MW_WATCH_LINE_INPUTS, MW_WATCH_LINE_INPUTS);
}

void mw_watch_model_free(struct mw_watch_model *model)
{
    for (size_t i = 0; model && i < MW_WATCH_CLASSES; i++)
        mw_regressor_free(model->nets[i]);
    free(model);
}

enum mw_watch_link mw_watch_model_link(const struct mw_watch_model *model, const struct mw_watch_window *window,
                                       const struct mw_watch_sample *sample)
{
    if (!window->started || sample->time <= window->time)
        return MW_WATCH_UNRELATED;
    double spacings = (double)(sample->time - window->time) / model->spacing_ms;
    return spacings > BREAK_FROM ? MW_WATCH_BREAK : spacings > GAP_FROM ? MW_WATCH_SHORT_GAP : MW_WATCH_NEXT;
}

double mw_watch_model_predict(const struct mw_watch_model *model, const struct mw_watch_window *window,
                              const struct mw_watch_sample *sample)
{
    float inputs[MW_WATCH_INPUTS], remainder = 0;
    if (model->bridges && mw_watch_model_link(model, window, sample) != MW_WATCH_NEXT) {
        mw_watch_gap_inputs(model, window, sample, inputs);
        return window->values[LAST] + mw_ridge_predict(model->gap_line, inputs, MW_WATCH_GAP_INPUTS) * model->change;
    }
    mw_watch_inputs(model, window, sample, inputs);
    const struct mw_regressor *net = model->nets[mw_watch_class(model, mw_watch_variance(window))];
    if (net)
        mw_regressor_predict(net, inputs, 1, &remainder);
    return window->values[LAST] + (mw_watch_line(model, inputs) + remainder * model->remainder) * model->change;
}

/* The sensor checks take longer to be sure of a frozen signal than the watch can wait. */
static bool is_broken(const struct mw_watch_condition *seen, const struct mw_watch_window *window, size_t c, double now)
{
    double reach = WILD_FROM * (seen->high - seen->low);
    bool is_wild = !(now >= seen->low - reach && now <= seen->high + reach);
    bool is_still = now == window->conditions[LAST][c] && now == window->conditions[LAST - 1][c];
    return reach > 0 && (is_wild || (seen->restless && is_still));
}

double mw_watch_model_tolerance(const struct mw_watch_model *model, const struct mw_watch_window *window,
                                const struct mw_watch_sample *sample)
{
    double tolerance = model->tolerances[mw_watch_tolerance_class(model, window, sample)];
    for (size_t c = 0; c < MW_WATCH_CONDITIONS; c++)
        if (is_broken(&model->conditions[c], window, c, sample->conditions[c]))
            return fmax(tolerance, model->blind_tolerance);
    return tolerance;
}

bool mw_watch_model_is_fine(const struct mw_watch_model *model)
{
    return model->resolution < FINE_BELOW * model->change;
}

static void code_numbers(struct mw_watch_model *model, const struct mw_codec *codec)
{
    MW_CODEC_NUMBERS(codec, &model->change, &model->remainder, &model->resolution, &model->spacing_ms,
                     &model->blind_tolerance);
    mw_codec_doubles(codec, model->line, MW_COUNT(model->line));
    mw_codec_flag(codec, &model->bridges);
    mw_codec_doubles(codec, model->gap_line, MW_COUNT(model->gap_line));
    mw_codec_doubles(codec, model->class_from, MW_WATCH_CLASSES);
    mw_codec_doubles(codec, model->tolerances, MW_WATCH_TOLERANCES);
    for (size_t i = 0; i < MW_WATCH_CONDITIONS; i++) {
        MW_CODEC_NUMBERS(codec, &model->conditions[i].low, &model->conditions[i].high, &model->conditions[i].change);
        mw_codec_flag(codec, &model->conditions[i].restless);
    }
}

void mw_watch_model_encode(const struct mw_watch_model *model, struct mw_bytes *out)
{
    struct mw_watch_model copy = *model;
    code_numbers(&copy, &(struct mw_codec){ .out = out });
    for (size_t i = 0; i < MW_WATCH_CLASSES; i++) {
        mw_bytes_put_uint(out, model->nets[i] != NULL);
        if (model->nets[i])
            mw_regressor_encode(model->nets[i], out);
    }
}

struct mw_watch_model *mw_watch_model_decode(struct mw_reader *reader, struct mw_error *err)
{
    MW_AUTO(mw_watch_model) model = MW_NEW(struct mw_watch_model, 1);
    code_numbers(model, &(struct mw_codec){ .in = reader });
    bool sound = model->change > 0;
    for (size_t i = 0; i < MW_WATCH_CLASSES; i++) {
        if (mw_read_count(reader, 1) == 0)
            continue;
        model->nets[i] = mw_regressor_decode(reader, err);
        if (!model->nets[i])
            return NULL;
        const struct mw_regressor_shape *shape = mw_regressor_shape(model->nets[i]);
        sound = sound && shape->steps == MW_WATCH_WINDOW && shape->features == MW_WATCH_FEATURES && shape->outputs == 1;
    }
    if (!sound || reader->failed) {
        mw_error_set(err, MW_ERR_DAMAGED, "the watch model is damaged");
        return NULL;
    }
    return MW_TAKE(model);
}
