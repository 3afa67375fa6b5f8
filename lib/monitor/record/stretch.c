#include "monitor/record/stretch.h"

bool mw_stretch_ends_at(const struct mw_stretch *stretch, const struct mw_steady *steady, int64_t time, size_t mode)
{
    if (stretch->mode == MW_MODE_STOPPED)
        return false;
    bool is_gap = time - stretch->last > steady->max_gap_ms || time < stretch->last;
    return is_gap || (mode != stretch->mode && mode != MW_MODE_UNKNOWN);
}

struct mw_operation mw_stretch_step(struct mw_stretch *stretch, const struct mw_steady *steady, int64_t time,
                                    size_t mode)
{
    if (mw_stretch_ends_at(stretch, steady, time, mode))
        *stretch = MW_NO_STRETCH;
    if (mode == MW_MODE_STOPPED || mode == MW_MODE_UNKNOWN)
        return (struct mw_operation){ mode, false };
    if (stretch->mode == MW_MODE_STOPPED)
        *stretch = (struct mw_stretch){ mode, time, time };
    stretch->last = time;
    return (struct mw_operation){ mode, time - stretch->start >= steady->after_start_ms };
}

void mw_stretch_encode(const struct mw_stretch *stretch, const struct mw_unit *unit, struct mw_bytes *out)
{
    mw_bytes_put_text(out, mw_mode_name(unit, stretch->mode));
    mw_bytes_put_int(out, stretch->start);
    mw_bytes_put_int(out, stretch->last);
}

struct mw_stretch mw_stretch_decode(struct mw_reader *in, const struct mw_unit *unit)
{
    struct mw_stretch stretch = { .mode = mw_unit_find_mode(unit, mw_read_text(in)) };
    stretch.start = mw_read_int(in);
    stretch.last = mw_read_int(in);
    return stretch.mode == MW_NONE ? MW_NO_STRETCH : stretch;
}
