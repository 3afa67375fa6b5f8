/* Lets replay link until monitor/vibration/backlog.c exists. */

#include "monitor/vibration/backlog.h"

#pragma GCC diagnostic ignored "-Wunused-parameter"
#define WEAK __attribute__((weak))
static struct mw_backlog_counts none;
WEAK struct mw_backlog *mw_backlog_new(const struct mw_station *s, struct mw_error *e)
{
    return (void *)&none;
}
WEAK void mw_backlog_free(struct mw_backlog *b)
{
}
WEAK bool mw_backlog_add_spool(struct mw_backlog *b, const char *p, const struct mw_unit *u, struct mw_error *e)
{
    return mw_fail(e, MW_ERR_INVALID, "waveforms cannot be replayed yet");
}
WEAK bool mw_backlog_add_index(struct mw_backlog *b, const char *p, const struct mw_unit *u, const char *n,
                               const struct mw_table_options *o, struct mw_error *e)
{
    return mw_backlog_add_spool(b, p, u, e);
}
WEAK int64_t mw_backlog_next_time(struct mw_backlog *b)
{
    return MW_END_OF_TIME;
}
WEAK bool mw_backlog_feed_next(struct mw_backlog *b, struct mw_monitor *m, struct mw_store *s, struct mw_error *e)
{
    return false;
}
WEAK const struct mw_backlog_counts *mw_backlog_counts(const struct mw_backlog *b)
{
    return &none;
}
