#include "config/encoding.h"

#include "base/text.h"

#include <iconv.h>
#include <string.h>

int mw_config_line_at(const struct mw_bytes *text, size_t offset)
{
    int line = 1;
    for (size_t i = 0; i < offset && i < text->size; i++)
        line += text->data[i] == '\n' || (text->data[i] == '\r' && text->data[i + 1] != '\n');
    return line;
}

static bool starts_with(const char *data, size_t size, const char *mark, size_t mark_size)
{
    return size >= mark_size && memcmp(data, mark, mark_size) == 0;
}

static const char *wide_encoding(const char *data, size_t size)
{
    if (starts_with(data, size, "\xff\xfe\0\0", 4) || starts_with(data, size, "\0\0\xfe\xff", 4))
        return "UTF-32";
    if (starts_with(data, size, "\xff\xfe", 2) || starts_with(data, size, "\xfe\xff", 2))
        return "UTF-16";
    if (size >= 2 && (data[0] == 0) != (data[1] == 0))
        return data[0] ? "UTF-16LE" : "UTF-16BE";
    return NULL;
}

/* Windows code pages differ in their letters but share the signs of units. A file with nothing else beyond
 * ASCII, comments aside, therefore has one reading. */
static bool has_only_unit_signs(const char *data, size_t size)
{
    bool in_comment = false, in_quotes = false;
    for (size_t i = 0; i < size; i++) {
        if (data[i] == '\n' || data[i] == '\r')
            in_comment = in_quotes = false;
        in_quotes |= data[i] == '"' || data[i] == '\'';
        in_comment |= data[i] == '#' && !in_quotes && (i == 0 || strchr(" \t\r\n", data[i - 1]));
        bool alone = i + 1 == size || !(data[i + 1] & 0x80);
        if ((data[i] & 0x80) && !in_comment && !(alone && strchr("\xb0\xb1\xb2\xb3\xb5\xb7", data[i])))
            return false;
    }
    return true;
}

/* On failure `text` holds what came before the fault. */
static bool convert(const char *encoding, const char *data, size_t size, struct mw_bytes *text)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return false;
    size_t room = 3 * size;
    MW_AUTOFREE char *buffer = mw_alloc(room + 1, 1);
    char *in = (char *)data, *out = buffer;
    iconv(converter, &in, &size, &out, &room);
    iconv_close(converter);
    mw_bytes_put(text, buffer, (size_t)(out - buffer));
    return size == 0;
}

static bool to_utf8(const char *data, size_t size, const char *path, struct mw_bytes *text, struct mw_error *err)
{
    const char *encoding = wide_encoding(data, size);
    if (encoding) {
        if (convert(encoding, data, size, text))
            return true;
        return mw_fail(err, MW_ERR_INVALID, "%s:%d: the text is neither UTF-8 nor whole %s", path,
                       mw_config_line_at(text, text->size), encoding);
    }
    size_t mark = starts_with(data, size, "\xef\xbb\xbf", 3) ? 3 : 0;
    size_t valid = mw_text_valid_utf8(data, size);
    if (valid < size && !mark && has_only_unit_signs(data, size) && convert("WINDOWS-1252", data, size, text))
        return true;
    mw_bytes_release(text);
    *text = (struct mw_bytes){ 0 };
    mw_bytes_put(text, data + mark, valid - mark);
    if (valid < size)
        return mw_fail(err, MW_ERR_INVALID, "%s:%d: the byte 0x%02X is not UTF-8; save the file as UTF-8", path,
                       mw_config_line_at(text, text->size), (unsigned char)data[valid]);
    return true;
}

/* Text pasted from a web page or a mail has no-break spaces where YAML needs plain ones. Those in values stay. */
static void mend_spaces(struct mw_bytes *text)
{
    size_t kept = 0;
    bool is_layout = true, in_quotes = false;
    for (size_t i = 0; i < text->size; i++) {
        uint8_t byte = text->data[i];
        if (is_layout && !in_quotes && byte == 0xc2 && text->data[i + 1] == 0xa0) {
            byte = ' ';
            i++;
        }
        bool ends_line = byte == '\n' || byte == '\r';
        in_quotes = !ends_line && (in_quotes || byte == '"' || byte == '\'');
        is_layout = ends_line || byte == ':' || (is_layout && (byte == ' ' || byte == '-'));
        text->data[kept++] = byte;
    }
    if (text->data)
        text->data[text->size = kept] = 0;
}

bool mw_config_decode(const char *data, size_t size, const char *path, struct mw_bytes *text, struct mw_error *err)
{
    if (!to_utf8(data, size, path, text, err))
        return false;
    mend_spaces(text);
    return true;
}
