#pragma once

/* A source's way to its device. */

#include "modbus/link.h"

struct mw_modbus_session {
    const struct mw_plugin_source *source;
    const struct mw_plugin_host *host;
    struct mw_modbus_device device;
    char *device_path;            /* behind device.endpoint */
    char *label;                  /* for messages: "192.0.2.7:502 unit 1" */
    struct mw_modbus_link *link;  /* joined at the first read */
    struct mw_modbus_reply reply; /* to the last read */
    /* Counts since the start of the poll. */
    unsigned asked, heard, answered;
};

bool mw_modbus_session_init(struct mw_modbus_session *session, const struct mw_plugin_source *source,
                            const struct mw_plugin_host *host, struct mw_plugin_error *err);
void mw_modbus_session_release(struct mw_modbus_session *session);

/* True if the words are in session->reply. */
bool mw_modbus_session_read(struct mw_modbus_session *session, enum mw_modbus_table table, unsigned address,
                            unsigned count);
/* Reads just this value. */
bool mw_modbus_session_read_value(struct mw_modbus_session *session, const struct mw_modbus_value *value,
                                  double *number);
