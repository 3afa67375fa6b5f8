#include "table/byte_source.h"

#include "table/options.h"
#include "table/scratch.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

struct mw_byte_source {
    int file;
    int copy; /* what a pipe has given so far, so that it can be read again; -1 for a regular file */
    bool pipe_ended;
    uint64_t start, offset, size;

    bool is_gzip, member_ended;
    z_stream stream;
    uint64_t unpacked;
    uint8_t packed[1 << 16];
};

static bool copy_from_pipe(struct mw_byte_source *source, uint64_t wanted_size, struct mw_error *err)
{
    uint8_t block[1 << 16];
    while (source->size < wanted_size && !source->pipe_ended) {
        ssize_t count = read(source->file, block, sizeof(block));
        if (count < 0 && errno == EINTR)
            continue;
        if (count < 0)
            return mw_fail_errno(err, "cannot read");
        if (!mw_scratch_write(source->copy, block, (size_t)count, source->size, err))
            return false;
        source->size += (size_t)count;
        source->pipe_ended = count == 0;
    }
    return true;
}

static bool read_stored(struct mw_byte_source *source, uint8_t *data, size_t capacity, size_t *size,
                        struct mw_error *err)
{
    if (source->copy >= 0 && !copy_from_pipe(source, source->offset + capacity, err))
        return false;
    int file = source->copy >= 0 ? source->copy : source->file;
    for (*size = 0; *size < capacity;) {
        ssize_t count = pread(file, data + *size, capacity - *size, (off_t)source->offset);
        if (count == 0)
            break;
        if (count < 0 && errno != EINTR)
            return mw_fail_errno(err, "cannot read");
        *size += (size_t)MW_MAX(count, 0);
        source->offset += (size_t)MW_MAX(count, 0);
    }
    return true;
}

static bool check_unpacked_size(const struct mw_byte_source *source, struct mw_error *err)
{
    uint64_t packed = source->offset - source->start - source->stream.avail_in;
    if (source->unpacked > MW_TABLE_UNPACKED_MAX)
        return mw_fail(err, MW_ERR_INVALID, "its decompressed size is over the limit of %d GiB; split it",
                       (int)(MW_TABLE_UNPACKED_MAX >> 30));
    if (source->unpacked > MW_TABLE_UNPACKED_ALLOWANCE && source->unpacked / MW_TABLE_UNPACKED_RATIO_MAX > packed)
        return mw_fail(err, MW_ERR_INVALID,
                       "its decompressed size is over the limit of %d times its own; if it is real, unpack it first",
                       MW_TABLE_UNPACKED_RATIO_MAX);
    return true;
}

static bool read_gzip(struct mw_byte_source *source, uint8_t *data, size_t capacity, size_t *size, struct mw_error *err)
{
    z_stream *stream = &source->stream;
    stream->next_out = data;
    stream->avail_out = (uInt)capacity;
    while (stream->avail_out) {
        if (!stream->avail_in) {
            size_t count;
            if (!read_stored(source, source->packed, sizeof(source->packed), &count, err))
                return false;
            stream->next_in = source->packed;
            stream->avail_in = (uInt)count;
        }
        if (source->member_ended && (!stream->avail_in || !*stream->next_in))
            break; /* the end, or the zeros that pad it */
        if (source->member_ended)
            inflateReset(stream);
        int result = inflate(stream, Z_NO_FLUSH);
        source->member_ended = result == Z_STREAM_END;
        if (result != Z_OK && result != Z_STREAM_END)
            return mw_fail(err, MW_ERR_INVALID, "the gzip data is %s; copy the file again",
                           result == Z_BUF_ERROR ? "cut short" : "damaged");
    }
    *size = capacity - stream->avail_out;
    source->unpacked += *size;
    return check_unpacked_size(source, err);
}

static bool attach(struct mw_byte_source *source, const char *path, struct mw_error *err)
{
    struct stat status;
    source->file = strcmp(path, "-") == 0 ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0) : open(path, O_RDONLY | O_CLOEXEC);
    if (source->file < 0 || fstat(source->file, &status) != 0)
        return mw_fail_errno(err, "cannot open");
    if (S_ISDIR(status.st_mode))
        return mw_fail(err, MW_ERR_INVALID, "is a folder, not a table");
    if (S_ISREG(status.st_mode)) {
        source->size = (uint64_t)status.st_size;
        source->start = source->offset = (uint64_t)lseek(source->file, 0, SEEK_CUR);
    } else if ((source->copy = mw_scratch_open(err)) < 0) {
        return false;
    }

    uint8_t magic[2];
    size_t size;
    if (!read_stored(source, magic, sizeof(magic), &size, err))
        return false;
    source->offset = source->start;
    source->is_gzip = size == 2 && magic[0] == 0x1f && magic[1] == 0x8b;
    if (source->is_gzip && inflateInit2(&source->stream, MAX_WBITS + 16) != Z_OK)
        return mw_fail(err, MW_ERR_SYSTEM, "cannot start zlib");
    return true;
}

struct mw_byte_source *mw_byte_source_open(const char *path, struct mw_error *err)
{
    struct mw_byte_source *source = MW_NEW(struct mw_byte_source, 1);
    source->copy = -1;
    if (attach(source, path, err))
        return source;
    mw_byte_source_free(source);
    return NULL;
}

void mw_byte_source_free(struct mw_byte_source *source)
{
    if (!source)
        return;
    if (source->is_gzip)
        inflateEnd(&source->stream);
    if (source->file >= 0)
        close(source->file);
    if (source->copy >= 0)
        close(source->copy);
    free(source);
}

bool mw_byte_source_read(struct mw_byte_source *source, uint8_t *data, size_t capacity, size_t *size,
                         struct mw_error *err)
{
    return (source->is_gzip ? read_gzip : read_stored)(source, data, capacity, size, err);
}

void mw_byte_source_rewind(struct mw_byte_source *source)
{
    source->offset = source->start;
    source->unpacked = source->stream.avail_in = 0;
    source->member_ended = false;
    if (source->is_gzip)
        inflateReset(&source->stream);
}

bool mw_byte_source_is_gzip(const struct mw_byte_source *source)
{
    return source->is_gzip;
}

double mw_byte_source_progress(const struct mw_byte_source *source)
{
    return source->copy >= 0 || !source->size ? NAN : (double)source->offset / (double)source->size;
}
