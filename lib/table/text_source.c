#include "table/text_source.h"

#include "base/text.h"
#include "table/byte_source.h"
#include "table/encoding.h"

#include <errno.h>
#include <iconv.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#define BLOCK_SIZE ((size_t)128 * 1024)
#define SEQUENCE_MAX 4
#define REPLACEMENT "\xef\xbf\xbd"

struct mw_text_source {
    struct mw_byte_source *bytes;
    const struct mw_table_options *options;
    struct mw_short_text encoding; /* "" while everything has been ASCII */
    bool is_guessed, converts;
    iconv_t converter;

    bool started, ended, after_return;
    size_t held; /* the start of a character that the last block cut */
    uint8_t block[BLOCK_SIZE];
};

static bool set_encoding(struct mw_text_source *source, const char *name, struct mw_error *err)
{
    snprintf(source->encoding.text, sizeof(source->encoding.text), "%s", name);
    if (strcasecmp(name, "UTF-8") == 0 || strcasecmp(name, "UTF8") == 0 || strcasecmp(name, "UTF-8-SIG") == 0)
        return true;
    source->converter = iconv_open("UTF-8", strcasecmp(name, "latin-1") == 0 ? "LATIN1" : name);
    source->converts = (intptr_t)source->converter != -1;
    return source->converts ||
           mw_fail(err, MW_ERR_INVALID, "unknown encoding \"%s\"; give --encoding a name from `iconv -l`", name);
}

static bool is_ascii(const uint8_t *data, size_t size)
{
    uint64_t all = 0, word;
    size_t at = 0;
    for (; at + sizeof(word) <= size; at += sizeof(word)) {
        memcpy(&word, data + at, sizeof(word));
        all |= word;
    }
    for (; at < size; at++)
        all |= data[at];
    return !(all & UINT64_C(0x8080808080808080));
}

static bool settle_encoding(struct mw_text_source *source, size_t size, struct mw_error *err)
{
    if (!source->started) {
        const char *marked = mw_encoding_marked(source->block, size);
        const char *foreign = mw_encoding_foreign_format(source->block, size);
        if (marked || source->options->encoding)
            return set_encoding(source, marked ? marked : source->options->encoding, err);
        if (foreign)
            return mw_fail(err, MW_ERR_INVALID, "is %s, not a text table; save or export it as CSV", foreign);
    }
    if (is_ascii(source->block, size))
        return true;
    bool ok = set_encoding(source, mw_encoding_detect(source->block, size, source->options).text, err);
    source->is_guessed = source->converts;
    return ok;
}

/* These two return the number of bytes used. Stray bytes in UTF-8 are read as Latin-1, which they mostly are. */
static size_t copy_utf8(const struct mw_text_source *source, size_t size, struct mw_bytes *text)
{
    bool ascii = !source->encoding.text[0] || is_ascii(source->block, size);
    for (size_t at = 0;; at++) {
        size_t valid = ascii ? size : mw_text_valid_utf8((const char *)source->block + at, size - at);
        mw_bytes_put(text, source->block + at, valid);
        at += valid;
        if (at == size || (size - at < SEQUENCE_MAX && !source->ended))
            return at;
        uint8_t spelt[] = { 0xc0 | source->block[at] >> 6, 0x80 | (source->block[at] & 0x3f) };
        mw_bytes_put(text, spelt, sizeof(spelt));
    }
}

static size_t convert(struct mw_text_source *source, size_t size, struct mw_bytes *text)
{
    char *in = (char *)source->block, converted[16384];
    size_t in_left = size, unit = strncmp(source->encoding.text, "UTF-16", 6) == 0 ? 2 : 1;
    while (in_left) {
        char *out = converted;
        size_t out_left = sizeof(converted);
        int problem = iconv(source->converter, &in, &in_left, &out, &out_left) == (size_t)-1 ? errno : 0;
        mw_bytes_put(text, converted, (size_t)(out - converted));
        if (problem == EINVAL && !source->ended && in_left < size)
            break;
        if (problem == EINVAL || problem == EILSEQ) {
            mw_bytes_put(text, REPLACEMENT, strlen(REPLACEMENT));
            in += MW_MIN(unit, in_left);
            in_left -= MW_MIN(unit, in_left);
        }
    }
    return size - in_left;
}

/* Returns the new end. */
static uint8_t *unify_line_ends(struct mw_text_source *source, uint8_t *at, uint8_t *end)
{
    uint8_t *out = at;
    while (at < end) {
        at += source->after_return && *at == '\n';
        uint8_t *found = memchr(at, '\r', (size_t)(end - at));
        size_t length = (size_t)((found ? found + 1 : end) - at);
        if (out != at)
            memmove(out, at, length);
        out += length;
        at += length;
        source->after_return = found != NULL;
        if (found)
            out[-1] = '\n';
    }
    return out;
}

/* Loggers leave zeros after a power cut, and files that were joined keep their marks. Spaces are trimmed later. */
static void blank_out(uint8_t *at, uint8_t *end, const char *unwanted, size_t size)
{
    while ((at = memchr(at, unwanted[0], (size_t)(end - at)))) {
        if ((size_t)(end - at) >= size && memcmp(at, unwanted, size) == 0)
            memset(at, ' ', size);
        at++;
    }
}

int mw_text_source_read(struct mw_text_source *source, struct mw_bytes *text, struct mw_error *err)
{
    size_t size, start = text->size;
    if (source->ended)
        return 0;
    if (!mw_byte_source_read(source->bytes, source->block + source->held, BLOCK_SIZE - source->held, &size, err))
        return -1;
    size += source->held;
    source->ended = size < BLOCK_SIZE;
    if (!source->encoding.text[0] && !settle_encoding(source, size, err))
        return -1;
    source->started = true;

    mw_bytes_extend(text, 0);
    size_t used = source->converts ? convert(source, size, text) : copy_utf8(source, size, text);
    source->held = size - used;
    memmove(source->block, source->block + used, source->held);

    uint8_t *end = unify_line_ends(source, text->data + start, text->data + text->size);
    blank_out(text->data + start, end, "", 1);
    blank_out(text->data + start, end, "\xef\xbb\xbf", 3);
    text->size = (size_t)(end - text->data);
    *end = '\0';
    return 1;
}

struct mw_text_source *mw_text_source_open(const char *path, const struct mw_table_options *options,
                                           struct mw_error *err)
{
    struct mw_byte_source *bytes = mw_byte_source_open(path, err);
    if (!bytes)
        return NULL;
    struct mw_text_source *source = MW_NEW(struct mw_text_source, 1);
    source->bytes = bytes;
    source->options = options;
    return source;
}

void mw_text_source_free(struct mw_text_source *source)
{
    if (!source)
        return;
    if (source->converts)
        iconv_close(source->converter);
    mw_byte_source_free(source->bytes);
    free(source);
}

void mw_text_source_rewind(struct mw_text_source *source)
{
    mw_byte_source_rewind(source->bytes);
    if (source->converts)
        iconv(source->converter, NULL, NULL, NULL, NULL);
    source->ended = source->after_return = false;
    source->held = 0;
}

void mw_text_source_describe(const struct mw_text_source *source, struct mw_bytes *text)
{
    mw_bytes_printf(text, "%s%s%s", mw_byte_source_is_gzip(source->bytes) ? "gzip, " : "",
                    source->encoding.text[0] ? source->encoding.text : "ASCII",
                    source->is_guessed ? " (if names look wrong, give --encoding)" : "");
}

double mw_text_source_progress(const struct mw_text_source *source)
{
    return mw_byte_source_progress(source->bytes);
}
