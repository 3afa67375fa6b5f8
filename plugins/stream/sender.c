#include "stream/sender.h"

#include "base/text.h"
#include "common/points.h"
#include "common/wait.h"

#include <errno.h>
#include <sys/socket.h>
#include <unistd.h>

static void forget_frame(struct mw_stream_sender *sender)
{
    mw_bytes_release(&sender->frame);
    sender->frame = (struct mw_bytes){ 0 };
}

void mw_stream_sender_close(struct mw_stream_sender *sender)
{
    if (sender->fd >= 0)
        close(sender->fd);
    sender->fd = -1;
    forget_frame(sender);
}

/* A sender is free not to read its answers. */
static void answer(const struct mw_stream_sender *sender, const char *line)
{
    send(sender->fd, line, strlen(line), MSG_NOSIGNAL | MSG_DONTWAIT);
}

static void refuse(const struct mw_stream_sender *sender, struct mw_stream_receiver *receiver, char *why)
{
    mw_text_make_plain(why);
    MW_AUTOFREE char *line = mw_format("error: %s\n", why);
    answer(sender, line);
    if (mw_throttle_allows(&receiver->complaints))
        mw_host_log(receiver->host, MW_PLUGIN_WARNING, "refused a frame: %s", why);
}

static enum mw_plugin_receipt offer(const struct mw_stream_sender *sender, const struct mw_stream_receiver *receiver,
                                    struct mw_plugin_error *why)
{
    const struct mw_stream_header *header = &sender->header;
    const uint8_t *frame = sender->frame.data;
    uint32_t point;
    if (!mw_source_find_point(receiver->source, (const char *)frame + MW_STREAM_HEADER_SIZE, header->name_length,
                              &point, why))
        return MW_PLUGIN_REFUSED;

    const struct mw_plugin_channel *channel = receiver->source->points[point];
    MW_AUTOFREE float *samples = MW_NEW(float, header->count);
    MW_AUTOFREE float *key_phase = channel->key_phase_input ? MW_NEW(float, header->count) : NULL;
    if (!mw_stream_frame_input(header, frame, channel->signal_input, samples, why) ||
        (key_phase && !mw_stream_frame_input(header, frame, channel->key_phase_input, key_phase, why)))
        return MW_PLUGIN_REFUSED;
    struct mw_plugin_waveform waveform = {
        sizeof(waveform), point, header->time, header->rate_hz, header->count, samples, key_phase, .confirm = true,
    };
    return receiver->host->waveform(receiver->host->context, &waveform, why);
}

/* Memory grows with what has really come, not with what a header promises. */
static bool receive(struct mw_stream_sender *sender, size_t up_to)
{
    uint8_t piece[65536];
    ssize_t got = recv(sender->fd, piece, MW_MIN(sizeof(piece), up_to - sender->frame.size), MSG_DONTWAIT);
    if (got <= 0)
        return got < 0 && (errno == EAGAIN || errno == EINTR);
    mw_bytes_put(&sender->frame, piece, (size_t)got);
    sender->heard_us = mw_monotonic_us();
    return true;
}

void mw_stream_sender_serve(struct mw_stream_sender *sender, struct mw_stream_receiver *receiver)
{
    struct mw_plugin_error why = { .message = "the connection ended within a frame" };
    bool in_header = sender->frame.size < MW_STREAM_HEADER_SIZE;
    if (!receive(sender, in_header ? MW_STREAM_HEADER_SIZE : sender->header.frame_size) ||
        (in_header && sender->frame.size == MW_STREAM_HEADER_SIZE &&
         !mw_stream_header_parse(sender->frame.data, &sender->header, &why))) {
        if (sender->frame.size)
            refuse(sender, receiver, why.message);
        mw_stream_sender_close(sender);
        return;
    }
    if (in_header || sender->frame.size < sender->header.frame_size)
        return;
    if (mw_stream_frame_is_torn(&sender->header, sender->frame.data)) {
        mw_plugin_error_set(&why, 0, "the next frame starts within this one, which has fewer samples than it says");
        refuse(sender, receiver, why.message);
        mw_stream_sender_close(sender);
        return;
    }

    enum mw_plugin_receipt receipt = offer(sender, receiver, &why);
    if (receipt == MW_PLUGIN_REFUSED)
        refuse(sender, receiver, why.message);
    else
        answer(sender, receipt == MW_PLUGIN_TAKEN ? "ok\n" : "busy\n");
    forget_frame(sender);
}
