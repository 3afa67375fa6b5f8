#include "table/encoding.h"

#include "base/bytes.h"
#include "base/text.h"

#include <ctype.h>
#include <iconv.h>
#include <stdio.h>
#include <string.h>
#include <uchardet.h>

struct signature {
    const char *bytes;
    size_t size;
    const char *meaning;
};

static const char *match(const struct signature *signatures, size_t count, const uint8_t *data, size_t size)
{
    for (size_t i = 0; i < count; i++)
        if (size >= signatures[i].size && memcmp(data, signatures[i].bytes, signatures[i].size) == 0)
            return signatures[i].meaning;
    return NULL;
}

const char *mw_encoding_marked(const uint8_t *data, size_t size)
{
    static const struct signature marks[] = {
        { "\xff\xfe\0\0", 4, "UTF-32LE" }, { "\0\0\xfe\xff", 4, "UTF-32BE" }, { "\xff\xfe", 2, "UTF-16LE" },
        { "\xfe\xff", 2, "UTF-16BE" },     { "\xef\xbb\xbf", 3, "UTF-8" },
    };
    const char *marked = match(marks, MW_COUNT(marks), data, size);
    if (marked)
        return marked;
    size_t pairs = MW_MIN(size / 2, 4096), little = 0, big = 0;
    for (size_t i = 0; i < pairs; i++) {
        little += data[2 * i] >= '\t' && data[2 * i] < 0x7f && !data[2 * i + 1];
        big += data[2 * i + 1] >= '\t' && data[2 * i + 1] < 0x7f && !data[2 * i];
    }
    return 2 * little > pairs ? "UTF-16LE" : 2 * big > pairs ? "UTF-16BE" : NULL;
}

const char *mw_encoding_foreign_format(const uint8_t *data, size_t size)
{
    static const struct signature formats[] = {
        { "PK\3\4", 4, "an Excel workbook or a ZIP archive" },
        { "\xd0\xcf\x11\xe0", 4, "an Excel workbook" },
        { "PAR1\x15", 5, "a Parquet file" },
        { "SQLite format 3", 15, "a SQLite database" },
        { "\xfd\x37zXZ", 5, "packed with xz" },
        { "\x28\xb5\x2f\xfd", 4, "packed with zstd" },
        { "BZh91AY", 7, "packed with bzip2" },
        { "RIFF", 4, "a WAV file" },
        { "%PDF", 4, "a PDF document" },
        { "<?xml", 5, "XML" },
        { "<!DOCTYPE", 9, "a web page" },
    };
    const char *known = match(formats, MW_COUNT(formats), data, size);
    size_t looked_at = MW_MIN(size, 512), controls = 0, zeros = 0;
    for (size_t i = 0; i < looked_at; i++) {
        controls += data[i] && data[i] < ' ' && !isspace(data[i]);
        zeros += !data[i];
    }
    bool is_binary = controls > 2 + looked_at / 25 || (zeros && !isgraph(data[0]) && 2 * zeros > looked_at);
    return known ? known : is_binary ? "binary data" : NULL;
}

/* A few stray bytes do not make a file something else, and other encodings form valid sequences by chance. */
static bool is_mostly_utf8(const uint8_t *data, size_t size)
{
    size_t sequences = 0, strays = 0;
    for (size_t at = 0; at < size; at++) {
        size_t end = at + mw_text_valid_utf8((const char *)data + at, size - at);
        for (; at < end; at++)
            sequences += data[at] >= 0xc0;
        strays += at + 3 < size || (at < size && memchr(data + at, '\n', size - at));
    }
    return strays == 0 || sequences > 2 * strays;
}

static bool is_ascii(const char *text, size_t size)
{
    for (size_t i = 0; i < size; i++)
        if (text[i] & 0x80)
            return false;
    return true;
}

static size_t count_spelt(const char *encoding, const struct mw_bytes *lines, const struct mw_table_options *options)
{
    iconv_t converter = iconv_open(encoding, "UTF-8");
    if ((intptr_t)converter == -1)
        return 0;
    size_t found = 0;
    for (size_t i = 0; i < options->expected_count; i++) {
        char spelt[512], *out = spelt, *in = (char *)options->expected[i];
        size_t in_left = strlen(in), out_left = sizeof(spelt);
        if (!is_ascii(in, in_left) && iconv(converter, &in, &in_left, &out, &out_left) == 0)
            found += memmem(lines->data, lines->size, spelt, (size_t)(out - spelt)) != NULL;
    }
    iconv_close(converter);
    return found;
}

static const char *find_by_expected_names(const struct mw_bytes *lines, const struct mw_table_options *options)
{
    static const char *const code_pages[] = {
        "WINDOWS-1252", "WINDOWS-1250", "WINDOWS-1251", "GB18030",   "WINDOWS-1253", "WINDOWS-1254", "WINDOWS-1255",
        "WINDOWS-1256", "WINDOWS-1257", "WINDOWS-1258", "CP932",     "CP949",        "BIG5",         "CP874",
        "CP850",        "CP852",        "CP866",        "MACINTOSH", "ISO-8859-2",   "KOI8-R",       "EUC-JP",
    };
    const char *best = NULL;
    size_t most = 0;
    for (size_t i = 0; i < MW_COUNT(code_pages) && options->expected_count; i++) {
        size_t found = count_spelt(code_pages[i], lines, options);
        if (found > most) {
            most = found;
            best = code_pages[i];
        }
    }
    return best;
}

/* Drops the words that are ASCII: the numbers of a table would drown what little text it has. */
static void gather_foreign_cells(const uint8_t *data, size_t size, struct mw_bytes *cells)
{
    for (size_t start = 0, end = 0; start < size && cells->size < 65536; start = ++end) {
        while (end < size && !strchr(",;\t\r\n", data[end]))
            end++;
        if (!is_ascii((const char *)data + start, end - start)) {
            mw_bytes_put(cells, data + start, end - start);
            mw_bytes_put(cells, " ", 1);
        }
    }
}

struct high_bytes {
    size_t letters, in_long_runs, odd_runs; /* a "letter" is not one of the signs in units, like ° and µ */
    size_t in_gb2312;
};

static struct high_bytes count_high_bytes(const struct mw_bytes *text)
{
    struct high_bytes counts = { 0 };
    for (size_t at = 0, run = 0; at <= text->size; at++) {
        uint8_t byte = text->data[at];
        if (byte & 0x80) {
            counts.letters += !strchr("\xa0\xb0\xb2\xb3\xb5\xb7\xba", byte);
            counts.in_gb2312 += run % 2 && byte >= 0xa1 && text->data[at - 1] >= 0xa1 && text->data[at - 1] <= 0xd7;
            run++;
            continue;
        }
        counts.in_long_runs += run >= 4 ? run : 0;
        counts.odd_runs += run % 2;
        run = 0;
    }
    return counts;
}

static bool is_among(const char *name, const char *list)
{
    return *name && strstr(list, name);
}

/* uchardet needs more text than a header has, so its answer is held against the plain shape of the bytes. */
static const char *weigh_guess(const char *guess, const struct mw_bytes *cells)
{
    struct high_bytes high = count_high_bytes(cells);
    size_t total = 0;
    for (size_t i = 0; i < cells->size; i++)
        total += cells->data[i] >> 7;
    if (is_among(guess, "GB18030 BIG5 SHIFT_JIS EUC-JP UHC EUC-KR") && high.letters >= 12)
        return strcmp(guess, "SHIFT_JIS") == 0 ? "CP932" : guess;
    if (!high.odd_runs && 2 * high.in_gb2312 == total && high.letters)
        return "GB18030";
    if (2 * high.in_long_runs > total)
        return *guess && !is_among(guess, "WINDOWS-1252 ISO-8859-1 ISO-8859-15 UTF-8 MAC-CYRILLIC") ? guess
                                                                                                    : "WINDOWS-1251";
    if (high.letters >= 4 && is_among(guess, "WINDOWS-1250 WINDOWS-1254 WINDOWS-1257"))
        return guess;
    return "WINDOWS-1252";
}

struct mw_short_text mw_encoding_detect(const uint8_t *data, size_t size, const struct mw_table_options *options)
{
    struct mw_short_text name = { "UTF-8" };
    MW_SCOPED(mw_bytes) cells = { 0 };
    gather_foreign_cells(data, size, &cells);
    if (!cells.size || is_mostly_utf8(data, size))
        return name;
    const char *found = find_by_expected_names(&(struct mw_bytes){ (uint8_t *)data, size }, options);
    uchardet_t detector = uchardet_new();
    uchardet_handle_data(detector, (const char *)cells.data, cells.size);
    uchardet_data_end(detector);
    snprintf(name.text, sizeof(name.text), "%s", found ? found : weigh_guess(uchardet_get_charset(detector), &cells));
    uchardet_delete(detector);
    return name;
}
