#include "modbus/probe.h"

#include <math.h>

/* One silent address is that address's fault; this many in a row are the device's. */
#define SILENCES_MAX 3

static void report(const struct mw_modbus_scan *scan, const struct mw_modbus_item *item, double number)
{
    const struct mw_modbus_reply *reply = &scan->session->reply;
    const struct mw_modbus_value *value = &item->value;
    bool in_registers = !mw_modbus_holds_bits(value->table);
    char format[32];
    if (value->type == MW_MODBUS_BIT)
        snprintf(format, sizeof(format), "bit %u", value->bit);
    else
        snprintf(format, sizeof(format), "%s %s", mw_modbus_type_names[value->type],
                 mw_modbus_order_names[value->order]);

    struct mw_plugin_finding finding = {
        .size = sizeof(finding),
        .tag = item->slot,
        .value = number,
        .place = mw_modbus_table_name(value->table),
        .address = value->address,
        .format = in_registers ? format : "bit",
        .words = reply->words,
    };
    if (item->slot >= scan->clock_slot)
        finding.name = item->slot == scan->clock_slot ? "clock" : "heartbeat";
    if (reply->outcome != MW_MODBUS_ANSWERED)
        finding.problem = reply->cause;
    else if (in_registers)
        finding.word_count = mw_modbus_width(value->type);
    if (isnan(number) && !finding.problem)
        finding.problem = "a no-data code";
    scan->session->host->found(scan->session->host->context, &finding);
}

bool mw_modbus_probe(const struct mw_modbus_scan *scan, struct mw_plugin_error *err)
{
    struct mw_modbus_session *session = scan->session;
    unsigned silences = 0;
    for (size_t i = 0; i < scan->plan.items.count; i++) {
        double number;
        mw_modbus_session_read_value(session, &scan->plan.items.items[i].value, &number);
        silences = mw_modbus_heard(&session->reply) ? 0 : silences + 1;
        if (silences && (!session->heard || silences == SILENCES_MAX))
            return mw_plugin_fail(err, 0, "%s: %s", session->label, session->reply.cause);
        report(scan, &scan->plan.items.items[i], number);
    }
    return true;
}
