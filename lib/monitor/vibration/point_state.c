#include "monitor/vibration/point_state.h"

#include "base/text.h"
#include "diagnosis/evidence.h"

#include <math.h>
#include <string.h>

#define FORMAT_VERSION 1
#define MOST_SAVED 4096
#define EVIDENCE_LINES 1

static const struct mw_point_mode unlearnt = { .learning_from = MW_NO_TIME };

void mw_point_state_forget_suspicions(struct mw_point_state *state)
{
    for (size_t i = 0; i < state->suspicions.count; i++)
        mw_suspicion_release(&state->suspicions.items[i]);
    state->suspicions.count = 0;
    state->open_from = state->open_until = MW_NO_TIME;
}

void mw_point_state_release(struct mw_point_state *state)
{
    mw_point_state_forget_suspicions(state);
    free(state->suspicions.items);
    free(state->modes);
    *state = (struct mw_point_state){ 0 };
}

static void encode_mode(const struct mw_point_mode *mode, struct mw_bytes *blob)
{
    mw_bytes_put_int(blob, mode->learning_from);
    mw_bytes_put_uint(blob, mode->normal.count);
    mw_bytes_put_double(blob, mode->normal.rms);
    mw_bytes_put_double(blob, mode->normal.slowest_hz);
    mw_bytes_put_double(blob, mode->normal.fastest_hz);
    mw_bytes_put_doubles(blob, mode->normal.usual, MW_FAULT_COUNT);
    mw_bytes_put_doubles(blob, mode->normal.high, MW_FAULT_COUNT);
}

static void decode_mode(struct mw_point_mode *mode, struct mw_reader *blob)
{
    mode->learning_from = mw_read_int(blob);
    mode->normal.count = mw_read_uint(blob);
    mode->normal.rms = mw_read_double(blob);
    mode->normal.slowest_hz = mw_read_double(blob);
    mode->normal.fastest_hz = mw_read_double(blob);
    mw_read_doubles(blob, mode->normal.usual, MW_FAULT_COUNT);
    mw_read_doubles(blob, mode->normal.high, MW_FAULT_COUNT);
}

bool mw_point_state_save(const struct mw_point_state *state, struct mw_store *store, struct mw_error *err)
{
    const struct mw_unit *unit = state->unit;
    MW_SCOPED(mw_bytes) blob = { 0 };
    mw_bytes_put_uint(&blob, FORMAT_VERSION);
    mw_bytes_put_int(&blob, state->open_from);
    mw_bytes_put_int(&blob, state->open_until);
    mw_bytes_put_text(&blob, unit->modes[state->open_mode].name);
    mw_bytes_put_uint(&blob, unit->mode_count);
    for (size_t mode = 0; mode < unit->mode_count; mode++) {
        mw_bytes_put_text(&blob, unit->modes[mode].name);
        encode_mode(&state->modes[mode], &blob);
    }
    mw_bytes_put_uint(&blob, state->suspicions.count);
    for (size_t i = 0; i < state->suspicions.count; i++)
        mw_suspicion_encode(&state->suspicions.items[i], &blob);
    MW_AUTOFREE char *key = mw_format("fault/%s", state->point->name);
    return mw_store_put_state(store, unit->name, key, &blob, err);
}

static bool decode(struct mw_point_state *state, struct mw_reader blob)
{
    if (mw_read_uint(&blob) != FORMAT_VERSION)
        return false;
    state->open_from = mw_read_int(&blob);
    state->open_until = mw_read_int(&blob);
    size_t open_mode = mw_unit_find_mode(state->unit, mw_read_text(&blob));
    if (open_mode == MW_NONE)
        state->open_from = state->open_until = MW_NO_TIME;
    else
        state->open_mode = open_mode;
    for (size_t left = mw_read_count(&blob, MOST_SAVED); left > 0; left--) {
        struct mw_point_mode gone;
        size_t mode = mw_unit_find_mode(state->unit, mw_read_text(&blob));
        decode_mode(mode == MW_NONE ? &gone : &state->modes[mode], &blob);
    }
    for (size_t left = mw_read_count(&blob, MOST_SAVED); left > 0; left--) {
        struct mw_suspicion suspicion;
        mw_suspicion_decode(&suspicion, &blob);
        /* Only its own mode could have cleared it. */
        if (mw_unit_find_mode(state->unit, suspicion.mode) != MW_NONE)
            MW_PUSH(state->suspicions, suspicion);
    }
    return !blob.failed;
}

bool mw_point_state_load(struct mw_point_state *state, struct mw_store *store, const struct mw_unit *unit,
                         const struct mw_point *point, struct mw_error *err)
{
    *state = (struct mw_point_state){ unit, point, MW_NEW(struct mw_point_mode, unit->mode_count),
                                      .open_from = MW_NO_TIME, .open_until = MW_NO_TIME };
    for (size_t mode = 0; mode < unit->mode_count; mode++)
        state->modes[mode] = unlearnt;
    MW_SCOPED(mw_bytes) blob = { 0 };
    MW_AUTOFREE char *key = mw_format("fault/%s", point->name);
    if (!mw_store_get_state(store, unit->name, key, &blob, err))
        return false;
    return blob.size == 0 || decode(state, mw_reader_of(&blob)) ||
           mw_fail(err, MW_ERR_DAMAGED, "the saved state of %s.%s cannot be read; `millwatch rescore` rebuilds it",
                   unit->name, point->name);
}

/* NULL if there is none, unless `add`. */
static struct mw_suspicion *find_suspicion(struct mw_point_state *state, const char *name, bool add)
{
    for (size_t i = 0; i < state->suspicions.count; i++)
        if (strcmp(state->suspicions.items[i].name, name) == 0)
            return &state->suspicions.items[i];
    if (!add)
        return NULL;
    struct mw_suspicion suspicion = { 0 };
    mw_text_copy_plain(suspicion.name, sizeof(suspicion.name), name);
    MW_PUSH(state->suspicions, suspicion);
    return &state->suspicions.items[state->suspicions.count - 1];
}

/* Takes the level from the signature if there is one that has it, else from the waveform as a whole. */
static struct mw_sighting record_sighting(struct mw_suspicion *suspicion, const struct mw_point_state *state,
                                          const struct mw_normal *normal, const struct mw_reading *reading)
{
    enum mw_fault fault;
    bool has_level = mw_fault_parse(suspicion->name, &fault) && !isnan(reading->signatures[fault].level);
    MW_AUTOFREE char *evidence =
        has_level && reading->signatures[fault].line_count > 0
            ? mw_evidence_text(&reading->signatures[fault], reading->shaft_hz, state->point->unit, EVIDENCE_LINES)
            : mw_format("by the point's model, with probability %.2f", reading->probability);
    mw_text_copy_plain(suspicion->evidence, sizeof(suspicion->evidence), evidence);
    suspicion->rms = reading->rms;
    suspicion->usual = normal->count == 0 ? NAN : has_level ? normal->usual[fault] : normal->rms;
    return (struct mw_sighting){ reading->time, has_level ? reading->signatures[fault].level : reading->rms };
}

static enum mw_sight sight_of(const char *name, const struct mw_normal *normal, const struct mw_reading *reading)
{
    enum mw_fault fault;
    if (mw_fault_parse(name, &fault))
        return mw_normal_judge(normal, reading, fault);
    if (reading->clipped || strcmp(reading->label, MW_CLASS_UNKNOWN) == 0)
        return MW_SIGHT_NONE;
    if (strcmp(reading->label, name) != 0)
        return MW_SIGHT_ABSENT;
    return mw_reading_has_faulty_label(reading) ? MW_SIGHT_SEEN : MW_SIGHT_FAINT;
}

int64_t mw_point_state_judge(struct mw_point_state *state, size_t mode, const struct mw_reading *reading)
{
    const struct mw_normal *normal = &state->modes[mode].normal;
    const struct mw_suspicion *worst = mw_point_state_worst(state);
    if (mw_reading_is_at_rest(reading, normal->count > 0 ? normal->rms : worst ? worst->rms : NAN))
        return MW_NO_TIME;
    for (enum mw_fault fault = 0; fault < MW_FAULT_COUNT; fault++)
        find_suspicion(state, mw_fault_name(fault), mw_normal_judge(normal, reading, fault) == MW_SIGHT_SEEN);
    find_suspicion(state, reading->label, mw_reading_has_faulty_label(reading));

    int64_t raised_from = MW_NO_TIME;
    for (size_t i = 0; i < state->suspicions.count; i++) {
        struct mw_suspicion *suspicion = &state->suspicions.items[i];
        enum mw_sight sight = sight_of(suspicion->name, normal, reading);
        struct mw_sighting sighting = { 0 };
        if (sight == MW_SIGHT_SEEN)
            sighting = record_sighting(suspicion, state, normal, reading);
        if (mw_suspicion_note(suspicion, sight, sighting, state->unit->modes[mode].name))
            raised_from = suspicion->since;
    }
    return raised_from;
}

/* A failing bearing or a rub shakes everything else, so they explain other lines and not the reverse. */
static int precedence_of(const char *name)
{
    enum mw_fault fault;
    if (!mw_fault_parse(name, &fault))
        return 1;
    return mw_fault_is_of_bearing(fault) ? 3 : fault == MW_FAULT_RUB ? 2 : 0;
}

static bool outranks(const char *name, double excess, const char *other, double other_excess)
{
    int difference = precedence_of(name) - precedence_of(other);
    return difference != 0 ? difference > 0 : excess > other_excess;
}

static double excess_of(const struct mw_suspicion *suspicion)
{
    return suspicion->level - fmax(suspicion->usual, 0);
}

const struct mw_suspicion *mw_point_state_worst(const struct mw_point_state *state)
{
    const struct mw_suspicion *worst = NULL;
    for (size_t i = 0; i < state->suspicions.count; i++) {
        const struct mw_suspicion *next = &state->suspicions.items[i];
        if (next->severity == MW_SEVERITY_NONE || (worst && next->severity < worst->severity))
            continue;
        if (!worst || next->severity > worst->severity ||
            outranks(next->name, excess_of(next), worst->name, excess_of(worst)))
            worst = next;
    }
    return worst;
}

/* Seen against some mode's baseline, and ordinary in none. */
static bool is_seen_in_any_mode(const struct mw_point_state *state, const struct mw_reading *reading,
                                enum mw_fault fault, double *excess)
{
    bool seen = false;
    for (size_t mode = 0; mode < state->unit->mode_count; mode++) {
        const struct mw_normal *normal = &state->modes[mode].normal;
        enum mw_sight sight = mw_normal_judge(normal, reading, fault);
        if (sight == MW_SIGHT_ABSENT && normal->count > 0)
            return false;
        if (sight == MW_SIGHT_SEEN) {
            seen = true;
            *excess = reading->signatures[fault].level - fmax(normal->usual[fault], 0);
        }
    }
    return seen;
}

const char *mw_point_state_suspect(const struct mw_point_state *state, const struct mw_reading *reading)
{
    const char *suspect = mw_reading_has_faulty_label(reading) ? reading->label : NULL;
    double highest = 0, excess = 0;
    for (enum mw_fault fault = 0; fault < MW_FAULT_COUNT; fault++) {
        if (is_seen_in_any_mode(state, reading, fault, &excess) &&
            (!suspect || outranks(mw_fault_name(fault), excess, suspect, highest))) {
            suspect = mw_fault_name(fault);
            highest = excess;
        }
    }
    return suspect;
}
