#pragma once

/* One connection to the stream source. */

#include "base/bytes.h"
#include "common/report.h"
#include "stream/frame.h"

/* Starts as { .fd = -1 }, which is a free place. */
struct mw_stream_sender {
    int fd;
    int64_t heard_us;
    struct mw_bytes frame;          /* what has come of the current one */
    struct mw_stream_header header; /* once that much has */
};

struct mw_stream_receiver {
    const struct mw_plugin_source *source;
    const struct mw_plugin_host *host;
    struct mw_throttle complaints;
};

void mw_stream_sender_close(struct mw_stream_sender *sender);
/* Reads what has arrived. Hands a whole frame to the host and answers it; closes a connection that has ended or
 * that sends something other than frames. */
void mw_stream_sender_serve(struct mw_stream_sender *sender, struct mw_stream_receiver *receiver);
