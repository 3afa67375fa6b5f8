#include "store/waveforms.h"

#include "base/text.h"
#include "store/query.h"

#define SELECT_KEPT                                                                                                 \
    "SELECT id, time, unit, point, rate, rpm, samples, bytes, fault, label, fault IS NOT NULL AND EXISTS "          \
    "(SELECT 1 FROM fault_spans s WHERE s.unit = w.unit AND s.point = w.point AND last >= time AND first <= time) " \
    "FROM waveforms w "

void mw_kept_list_release(struct mw_kept_list *list)
{
    free(list->items);
    *list = (struct mw_kept_list){ 0 };
}

int64_t mw_kept_bytes(const struct mw_waveform *waveform)
{
    size_t channels = waveform->key_phase ? 2 : 1;
    return (int64_t)(channels * waveform->count * sizeof(float) + waveform->pulse_count * sizeof(double));
}

bool mw_store_add_waveform(struct mw_store *store, struct mw_point_key key, int64_t time,
                           const struct mw_waveform *waveform, double rpm, const char *fault, struct mw_error *err)
{
    MW_SCOPED(mw_bytes) samples = { 0 };
    MW_SCOPED(mw_bytes) pulses = { 0 };
    mw_bytes_put_floats(&samples, waveform->samples, waveform->count);
    if (waveform->key_phase)
        mw_bytes_put_floats(&samples, waveform->key_phase, waveform->count);
    mw_bytes_put_uint(&pulses, waveform->pulse_count);
    if (waveform->pulse_times)
        mw_bytes_put_doubles(&pulses, waveform->pulse_times, waveform->pulse_count);

    return MW_EXECUTE(store, err, "INSERT OR IGNORE INTO waveforms VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, NULL)",
                      mw_arg_text(key.unit), mw_arg_text(key.point), mw_arg_int(time), mw_arg_real(waveform->rate_hz),
                      mw_arg_int((int64_t)waveform->count), mw_arg_real(rpm), mw_arg_int(mw_kept_bytes(waveform)),
                      mw_arg_text(fault)) &&
           (mw_store_changed_rows(store) == 0 ||
            MW_EXECUTE(store, err, "INSERT INTO waveform_samples VALUES (?, ?, ?)", mw_arg_int(mw_store_last_id(store)),
                       mw_arg_blob(samples.data, samples.size), mw_arg_blob(pulses.data, pulses.size)));
}

static bool read_list(struct mw_query *query, struct mw_kept_list *list, struct mw_error *err)
{
    while (mw_query_next(query)) {
        struct mw_kept kept = {
            .id = mw_query_int(query, 0),
            .time = mw_query_int(query, 1),
            .rate_hz = mw_query_real(query, 4),
            .rpm = mw_query_real(query, 5),
            .count = (size_t)mw_query_int(query, 6),
            .bytes = mw_query_int(query, 7),
            .behind_alarm = mw_query_int(query, 10),
        };
        mw_text_copy_plain(kept.unit, sizeof(kept.unit), mw_query_text(query, 2));
        mw_text_copy_plain(kept.point, sizeof(kept.point), mw_query_text(query, 3));
        mw_text_copy_plain(kept.fault, sizeof(kept.fault), mw_query_text(query, 8));
        mw_text_copy_plain(kept.label, sizeof(kept.label), mw_query_text(query, 9));
        MW_PUSH(*list, kept);
    }
    return mw_query_ok(query, err);
}

bool mw_store_list_waveforms(struct mw_store *store, struct mw_point_key key, int64_t from, int64_t until,
                             struct mw_kept_list *list, struct mw_error *err)
{
    MW_SCOPED(mw_query)
    query = MW_QUERY(store, SELECT_KEPT "WHERE unit = ? AND point = ? AND time >= ? AND time < ? ORDER BY time",
                     mw_arg_text(key.unit), mw_arg_text(key.point), mw_arg_int(from), mw_arg_int(until));
    return read_list(&query, list, err);
}

bool mw_store_list_all_waveforms(struct mw_store *store, struct mw_kept_list *list, struct mw_error *err)
{
    MW_SCOPED(mw_query) query = MW_QUERY(store, SELECT_KEPT "ORDER BY unit, point, time");
    return read_list(&query, list, err);
}

bool mw_store_waveform_bytes(struct mw_store *store, int64_t *bytes, struct mw_error *err)
{
    MW_SCOPED(mw_query) query = MW_QUERY(store, "SELECT coalesce(sum(bytes), 0) FROM waveforms");
    *bytes = mw_query_next(&query) ? mw_query_int(&query, 0) : 0;
    return mw_query_ok(&query, err);
}

static float *read_channel(struct mw_reader *reader, size_t count)
{
    float *values = MW_NEW(float, count);
    mw_read_floats(reader, values, count);
    return values;
}

static bool decode(const struct mw_kept *kept, struct mw_reader samples, struct mw_reader pulses,
                   struct mw_waveform *waveform)
{
    struct mw_error ignored;
    if (kept->count > samples.left / sizeof(float))
        return false;
    MW_SCOPED(mw_waveform) read = { read_channel(&samples, kept->count), kept->count, kept->rate_hz };
    if (samples.left > 0)
        read.key_phase = read_channel(&samples, kept->count);
    read.pulse_count = mw_read_count(&pulses, pulses.left / sizeof(double));
    if (read.pulse_count > 0) {
        read.pulse_times = MW_NEW(double, read.pulse_count);
        mw_read_doubles(&pulses, read.pulse_times, read.pulse_count);
    }
    if (samples.failed || pulses.failed || !mw_waveform_check(&read, &ignored))
        return false;
    *waveform = mw_waveform_take(&read);
    return true;
}

bool mw_store_read_waveform(struct mw_store *store, const struct mw_kept *kept, struct mw_waveform *waveform,
                            struct mw_error *err)
{
    MW_SCOPED(mw_query)
    query = MW_QUERY(store,
                     "SELECT s.samples, pulses FROM waveforms JOIN waveform_samples s USING (id) "
                     "WHERE id = ? AND time = ?",
                     mw_arg_int(kept->id), mw_arg_int(kept->time));
    if (!mw_query_next(&query))
        return mw_query_ok(&query, err) && mw_fail(err, MW_ERR_INVALID, "that waveform is no longer kept");
    return decode(kept, mw_query_blob(&query, 0), mw_query_blob(&query, 1), waveform) ||
           mw_store_damaged(store, "a waveform", err);
}

bool mw_store_drop_waveform(struct mw_store *store, int64_t id, struct mw_error *err)
{
    return MW_EXECUTE(store, err, "DELETE FROM waveforms WHERE id = ?", mw_arg_int(id)) &&
           MW_EXECUTE(store, err, "DELETE FROM waveform_samples WHERE id = ?", mw_arg_int(id));
}

bool mw_store_label_waveform(struct mw_store *store, int64_t id, const char *label, struct mw_error *err)
{
    return MW_EXECUTE(store, err, "UPDATE waveforms SET label = ? WHERE id = ?", mw_arg_text(label), mw_arg_int(id));
}

bool mw_store_add_fault_span(struct mw_store *store, struct mw_point_key key, int64_t first, int64_t last,
                             struct mw_error *err)
{
    return MW_EXECUTE(store, err, "INSERT OR IGNORE INTO fault_spans VALUES (?, ?, ?, ?)", mw_arg_text(key.unit),
                      mw_arg_text(key.point), mw_arg_int(first), mw_arg_int(last));
}
