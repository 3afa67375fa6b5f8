#include "monitor/assess/ledger.h"

#include "store/query.h"

#include <zlib.h>

enum {
    STATE_VERSION = 1
};

static const char state_key[] = "assessor";
static const struct mw_ledger_mode fresh_mode = { .baseline = {
                                                      .first = MW_NO_TIME, .last = MW_NO_TIME, .ends = MW_NO_TIME } };

static void describe_tags(const struct mw_unit *unit, struct mw_indices tags, struct mw_bytes *out)
{
    mw_bytes_put_uint(out, tags.count);
    for (size_t i = 0; i < tags.count; i++)
        mw_bytes_put_text(out, unit->tags[tags.items[i]].name);
}

static uint64_t fingerprint(const struct mw_unit *unit)
{
    MW_SCOPED(mw_bytes) text = { 0 };
    for (size_t i = 0; i < unit->tag_count; i++) {
        const struct mw_tag *tag = &unit->tags[i];
        const double numbers[] = { tag->valid_min, tag->valid_max,
                                   isnan(tag->limits.high) ? INFINITY : tag->limits.high };
        mw_bytes_put_text(&text, tag->name);
        mw_bytes_put_text(&text, tag->expression ? mw_expression_text(tag->expression) : "");
        mw_bytes_put_doubles(&text, numbers, MW_COUNT(numbers));
    }
    for (size_t i = 0; i < unit->benchmark_count; i++) {
        mw_bytes_put_uint(&text, unit->benchmarks[i].model);
        describe_tags(unit, unit->benchmarks[i].conditions, &text);
        describe_tags(unit, unit->benchmarks[i].channels, &text);
    }
    describe_tags(unit, unit->watch, &text);
    return crc32(0, text.data, (uInt)text.size);
}

static void decode_mode(struct mw_ledger *ledger, bool is_same_unit, struct mw_reader *in)
{
    size_t index = mw_unit_find_mode(ledger->unit, mw_read_text(in));
    struct mw_ledger_mode mode = { .is_learnt = mw_read_uint(in) && is_same_unit };
    mode.baseline.runs = mw_read_uint(in);
    mode.baseline.records = mw_read_uint(in);
    mode.baseline.complete = mw_read_uint(in);
    mode.baseline.first = mw_read_int(in);
    mode.baseline.last = mw_read_int(in);
    mode.baseline.ends = MW_NO_TIME;
    if (index != MW_NONE)
        ledger->modes[index] = mode;
}

static bool decode(struct mw_ledger *ledger, struct mw_reader in)
{
    if (mw_read_uint(&in) != STATE_VERSION)
        return false;
    bool is_same_unit = mw_read_uint(&in) == fingerprint(ledger->unit);
    ledger->cursor = mw_read_int(&in);
    ledger->last_run = mw_read_int(&in);
    ledger->stretch = mw_stretch_decode(&in, ledger->unit);
    for (size_t count = mw_read_count(&in, in.left); count; count--)
        MW_PUSH(ledger->applied_marks, mw_read_int(&in));
    ledger->baseline_after_run = mw_read_int(&in);
    ledger->baseline_origin = mw_read_int(&in);
    ledger->is_rebaselined = mw_read_uint(&in);
    while (in.left)
        decode_mode(ledger, is_same_unit, &in);
    return !in.failed;
}

struct mw_ledger *mw_ledger_load(struct mw_store *store, const struct mw_unit *unit, struct mw_error *err)
{
    MW_AUTO(mw_ledger) ledger = MW_NEW(struct mw_ledger, 1);
    ledger->unit = unit;
    ledger->cursor = ledger->baseline_origin = MW_NO_TIME;
    ledger->stretch = MW_NO_STRETCH;
    ledger->modes = MW_NEW(struct mw_ledger_mode, unit->mode_count);
    for (size_t mode = 0; mode < unit->mode_count; mode++)
        ledger->modes[mode] = fresh_mode;

    MW_SCOPED(mw_bytes) saved = { 0 };
    bool ok = mw_store_get_state(store, unit->name, state_key, &saved, err) &&
              (saved.size == 0 || decode(ledger, mw_reader_of(&saved)) ||
               mw_store_damaged(store, "a unit's assessment state cannot be read", err));
    return ok ? MW_TAKE(ledger) : NULL;
}

bool mw_ledger_save(const struct mw_ledger *ledger, struct mw_store *store, struct mw_error *err)
{
    MW_SCOPED(mw_bytes) out = { 0 };
    mw_bytes_put_uint(&out, STATE_VERSION);
    mw_bytes_put_uint(&out, fingerprint(ledger->unit));
    mw_bytes_put_int(&out, ledger->cursor);
    mw_bytes_put_int(&out, ledger->last_run);
    mw_stretch_encode(&ledger->stretch, ledger->unit, &out);
    mw_bytes_put_uint(&out, ledger->applied_marks.count);
    for (size_t i = 0; i < ledger->applied_marks.count; i++)
        mw_bytes_put_int(&out, ledger->applied_marks.items[i]);
    mw_bytes_put_int(&out, ledger->baseline_after_run);
    mw_bytes_put_int(&out, ledger->baseline_origin);
    mw_bytes_put_uint(&out, ledger->is_rebaselined);
    for (size_t i = 0; i < ledger->unit->mode_count; i++) {
        const struct mw_ledger_mode *mode = &ledger->modes[i];
        mw_bytes_put_text(&out, ledger->unit->modes[i].name);
        mw_bytes_put_uint(&out, mode->is_learnt);
        mw_bytes_put_uint(&out, mode->baseline.runs);
        mw_bytes_put_uint(&out, mode->baseline.records);
        mw_bytes_put_uint(&out, mode->baseline.complete);
        mw_bytes_put_int(&out, mode->baseline.first);
        mw_bytes_put_int(&out, mode->baseline.last);
    }
    return mw_store_put_state(store, ledger->unit->name, state_key, &out, err);
}

void mw_ledger_free(struct mw_ledger *ledger)
{
    if (!ledger)
        return;
    free(ledger->applied_marks.items);
    free(ledger->modes);
    free(ledger);
}

static bool goes_by_dates(const struct mw_ledger *ledger)
{
    return ledger->unit->baseline.kind == MW_BASELINE_DATES && !ledger->is_rebaselined;
}

int64_t mw_ledger_baseline_ends(const struct mw_ledger *ledger, size_t mode)
{
    const struct mw_baseline *wanted = &ledger->unit->baseline;
    if (goes_by_dates(ledger))
        return wanted->until;
    if (wanted->kind == MW_BASELINE_RUNS || ledger->baseline_origin == MW_NO_TIME)
        return MW_NO_TIME;
    int64_t length = wanted->kind == MW_BASELINE_DAYS ? wanted->length_ms : wanted->until - wanted->from;
    int64_t ends = ledger->baseline_origin + length, first = ledger->modes[mode].baseline.first;
    /* A mode that was never seen in those days gets as many from its first run. */
    return first >= ends ? first + length : ends;
}

int64_t mw_ledger_baseline_closes(const struct mw_ledger *ledger, size_t mode)
{
    const struct mw_baseline_progress *baseline = &ledger->modes[mode].baseline;
    if (baseline->complete || baseline->runs == 0)
        return MW_END_OF_TIME;
    if (ledger->unit->baseline.kind == MW_BASELINE_RUNS)
        return baseline->runs >= ledger->unit->baseline.runs ? MW_NO_TIME : MW_END_OF_TIME;
    return mw_ledger_baseline_ends(ledger, mode);
}

enum mw_run_state mw_ledger_place_run(struct mw_ledger *ledger, size_t mode, const struct mw_run *run)
{
    const struct mw_baseline *wanted = &ledger->unit->baseline;
    struct mw_baseline_progress *baseline = &ledger->modes[mode].baseline;
    if (baseline->complete)
        return MW_RUN_SCORED;
    if (goes_by_dates(ledger) && (run->start < wanted->from || run->start >= wanted->until))
        return MW_RUN_PENDING;
    baseline->first = baseline->runs++ ? baseline->first : run->start;
    baseline->last = run->end;
    baseline->records += run->records;
    return MW_RUN_BASELINE;
}

bool mw_ledger_has_applied(const struct mw_ledger *ledger, const struct mw_maintenance *mark)
{
    for (size_t i = 0; i < ledger->applied_marks.count; i++)
        if (ledger->applied_marks.items[i] == mark->id)
            return true;
    return false;
}

void mw_ledger_apply(struct mw_ledger *ledger, const struct mw_maintenance *mark)
{
    MW_PUSH(ledger->applied_marks, mark->id);
    if (!mark->rebaseline)
        return;
    ledger->baseline_after_run = ledger->last_run;
    ledger->baseline_origin = MW_NO_TIME;
    ledger->is_rebaselined = true;
    for (size_t mode = 0; mode < ledger->unit->mode_count; mode++)
        ledger->modes[mode] = fresh_mode;
}
