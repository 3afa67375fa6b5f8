#include "modbus/session.h"

#include "base/memory.h"
#include "common/settings.h"

#include <math.h>

bool mw_modbus_session_init(struct mw_modbus_session *session, const struct mw_plugin_source *source,
                            const struct mw_plugin_host *host, struct mw_plugin_error *err)
{
    struct mw_modbus_device *device = &session->device;
    session->source = source;
    session->host = host;
    if (!mw_modbus_device_parse(source->settings, source->line, device, err) ||
        !mw_setting_path(source->settings, "device", source->folder, &session->device_path, err))
        return false;
    for (size_t i = 0; i < source->earlier_count; i++)
        if (!mw_modbus_check_sharing(device, source->earlier[i], err))
            return false;

    device->endpoint.device = session->device_path;
    if (device->endpoint.device)
        session->label = mw_format("%s unit %d", device->endpoint.device, device->unit_id);
    else
        session->label = mw_format("%s:%d unit %d", device->endpoint.host, device->endpoint.port, device->unit_id);
    return true;
}

void mw_modbus_session_release(struct mw_modbus_session *session)
{
    mw_modbus_link_leave(session->link);
    free(session->device_path);
    free(session->label);
}

bool mw_modbus_session_read(struct mw_modbus_session *session, enum mw_modbus_table table, unsigned address,
                            unsigned count)
{
    if (!session->link)
        session->link = mw_modbus_link_join(&session->device.endpoint);
    struct mw_modbus_request request = { session->device.unit_id, table, address, count };
    bool answered =
        mw_modbus_link_read(session->link, &session->device, session->host->stop_fd, &request, &session->reply);
    session->asked++;
    session->heard += mw_modbus_heard(&session->reply);
    session->answered += answered;
    return answered;
}

bool mw_modbus_session_read_value(struct mw_modbus_session *session, const struct mw_modbus_value *value,
                                  double *number)
{
    bool answered = mw_modbus_session_read(session, value->table, value->address, mw_modbus_width(value->type));
    *number = answered ? mw_modbus_decode(value, session->reply.words) : NAN;
    return answered;
}
