#include "table/splitter.h"

#include <endian.h>
#include <string.h>

#define WORD_SIZE sizeof(uint64_t)

enum outcome {
    SPLIT,
    NEEDS_MORE,
    QUOTE_IS_OPEN,
};

/* The length of the white space that text starts with. Plain, no-break and ideographic spaces count. */
static size_t space_at(const char *text)
{
    if ((uint8_t)(*text - 1) < ' ')
        return 1;
    return strncmp(text, "\xc2\xa0", 2) == 0 ? 2 : strncmp(text, "\xe3\x80\x80", 3) == 0 ? 3 : 0;
}

static char *trim_slowly(char *start, char *end)
{
    for (size_t length; (length = space_at(start));)
        start += length;
    for (size_t length = 1; length <= 3 && length <= (size_t)(end - start); length++) {
        if (space_at(end - length) == length) {
            end -= length;
            length = 0;
        }
    }
    *end = '\0';
    return start;
}

static inline char *finish_cell(char *start, char *end)
{
    bool is_clean = start == end || ((int8_t)*start > ' ' && (int8_t)end[-1] > ' ');
    *end = '\0';
    return is_clean ? start : trim_slowly(start, end);
}

/* The top bit of each of the eight bytes that equals the pattern's. */
static inline uint64_t matching_bytes(const char *text, uint64_t pattern)
{
    const uint64_t low = UINT64_C(0x7f7f7f7f7f7f7f7f);
    uint64_t word;
    memcpy(&word, text, WORD_SIZE);
    word = le64toh(word) ^ pattern;
    return ~(((word & low) + low) | word | low);
}

/* The common case, in place and eight bytes at a time. Stops a little past the most columns allowed. */
static size_t split_plain(struct mw_splitter *splitter, char *start, char *end)
{
    uint64_t pattern = UINT64_C(0x0101010101010101) * (uint8_t)splitter->separator;
    char **cells = splitter->cells;
    size_t count = 0;
    for (char *word = start; word < end && count <= MW_TABLE_COLUMNS_MAX; word += WORD_SIZE) {
        for (uint64_t found = matching_bytes(word, pattern); found; found &= found - 1) {
            char *separator = word + __builtin_ctzll(found) / 8;
            if (separator >= end)
                break;
            cells[count++] = finish_cell(start, separator);
            start = separator + 1;
        }
    }
    cells[count++] = finish_cell(start, end);
    return count;
}

static const char *skip_spaces(const char *at)
{
    while (*at == ' ')
        at++;
    return at;
}

/* `at` is past the opening quote. */
static const char *find_closing_quote(const char *at, const char *end)
{
    while ((at = memchr(at, '"', (size_t)(end - at))) && at[1] == '"')
        at += 2;
    return at;
}

struct quoted_line {
    const char *at, *end; /* the end of the text at hand, or of the line if it is a comment */
    char *out;
    size_t extra_lines;
    bool is_comment, is_last_block;
};

static bool ends_cell(const struct quoted_line *line, const char *at, char separator)
{
    return at == line->end || *at == separator || *at == '\n';
}

/* Copies a cell that starts with a quote. Leaves `at` alone if that is a stray quote, like the one in "3" pipe. */
static enum outcome copy_quoted(struct quoted_line *line, const char *opening, char separator)
{
    const char *closing = find_closing_quote(opening + 1, line->end);
    if (!closing)
        return line->is_comment ? SPLIT : line->is_last_block ? QUOTE_IS_OPEN : NEEDS_MORE;
    const char *next = separator == ' ' ? closing + 1 : skip_spaces(closing + 1);
    if (!ends_cell(line, next, separator))
        return memchr(opening, '\n', (size_t)(closing - opening)) ? QUOTE_IS_OPEN : SPLIT;
    for (const char *at = opening + 1; at < closing; at += *at == '"' ? 2 : 1) {
        line->extra_lines += *at == '\n';
        *line->out++ = *at == '\n' ? ' ' : *at;
    }
    line->at = next;
    return SPLIT;
}

static enum outcome split_quoted(struct mw_splitter *splitter, struct quoted_line *line, size_t *count)
{
    for (*count = 0; *count <= MW_TABLE_COLUMNS_MAX; line->at++) {
        char *cell = line->out;
        line->at = skip_spaces(line->at);
        const char *opening = line->at + (*line->at == '='); /* Excel keeps text as ="007" */
        enum outcome outcome = *opening == '"' ? copy_quoted(line, opening, splitter->separator) : SPLIT;
        if (outcome != SPLIT)
            return outcome;
        while (!ends_cell(line, line->at, splitter->separator))
            *line->out++ = *line->at++;
        splitter->cells[(*count)++] = finish_cell(cell, line->out++);
        if (*line->at != splitter->separator)
            return *line->at || line->is_last_block ? SPLIT : NEEDS_MORE;
    }
    return SPLIT;
}

static enum outcome split_row(struct mw_splitter *splitter, bool is_last_block, size_t *count)
{
    char *text = (char *)splitter->text.data, *start = text + splitter->at, *end = text + splitter->text.size;
    char *line_end = memchr(start, '\n', (size_t)(end - start));
    if (!line_end && !is_last_block)
        return NEEDS_MORE;
    line_end = line_end ? line_end : end;
    if ((size_t)(line_end - start) > MW_TABLE_LINE_MAX)
        return NEEDS_MORE;

    if (splitter->separator != ' ' && !memchr(start, '"', (size_t)(line_end - start))) {
        *count = split_plain(splitter, start, line_end);
    } else {
        splitter->unquoted.size = 0;
        struct quoted_line line = { start, *start == '#' ? line_end : end, .is_comment = *start == '#',
                                    .out = (char *)mw_bytes_extend(&splitter->unquoted, (size_t)(end - start) + 1),
                                    .is_last_block = is_last_block };
        enum outcome outcome = split_quoted(splitter, &line, count);
        if (outcome != SPLIT)
            return outcome;
        line_end = start + (line.at - start);
        splitter->lines_read += line.extra_lines;
    }
    splitter->lines_read++;
    splitter->at = MW_MIN((size_t)(line_end + 1 - text), splitter->text.size);
    return SPLIT;
}

static int read_more(struct mw_splitter *splitter, struct mw_error *err)
{
    struct mw_bytes *text = &splitter->text;
    text->size -= splitter->at;
    if (text->size)
        memmove(text->data, text->data + splitter->at, text->size);
    splitter->at = 0;
    int result = mw_text_source_read(splitter->source, text, err);
    if (result < 0)
        mw_error_prefix(err, "%s", splitter->path);
    memset(mw_bytes_extend(text, WORD_SIZE), 0, WORD_SIZE); /* split_plain() reads a little past the end */
    text->size -= WORD_SIZE;
    return result;
}

static int fail_on_row(struct mw_splitter *splitter, enum outcome outcome, struct mw_error *err)
{
    const char *rest = (const char *)splitter->text.data + splitter->at;
    splitter->quote_is_open = outcome == QUOTE_IS_OPEN || strcspn(rest, "\n") <= MW_TABLE_LINE_MAX;
    if (splitter->quote_is_open)
        mw_error_set(err, MW_ERR_INVALID, "a quote (\") opens here and is never closed");
    else
        mw_error_set(err, MW_ERR_INVALID, "the line is longer than the limit of %zu MiB", MW_TABLE_LINE_MAX >> 20);
    mw_error_prefix(err, "%s:%zu", splitter->path, splitter->lines_read + 1);
    return -1;
}

static int next_row(struct mw_splitter *splitter, struct mw_cells_row *row, struct mw_error *err)
{
    for (bool is_last_block = false;;) {
        while (splitter->at < splitter->text.size && splitter->text.data[splitter->at] == '\n') {
            splitter->at++;
            splitter->lines_read++;
        }
        size_t left = splitter->text.size - splitter->at;
        if (!left && is_last_block)
            return 0;
        row->line = splitter->lines_read + 1;
        enum outcome outcome = left ? split_row(splitter, is_last_block, &row->count) : NEEDS_MORE;
        if (outcome == SPLIT)
            return 1;
        if (outcome == QUOTE_IS_OPEN || left > MW_TABLE_LINE_MAX)
            return fail_on_row(splitter, outcome, err);
        int more = read_more(splitter, err);
        if (more < 0)
            return -1;
        is_last_block = more == 0;
    }
}

int mw_splitter_next(struct mw_splitter *splitter, size_t width, struct mw_cells_row *row, struct mw_error *err)
{
    static char empty[1];
    if (!splitter->cells)
        splitter->cells = mw_resize(NULL, MW_TABLE_COLUMNS_MAX + 2 * WORD_SIZE, sizeof(char *));
    row->cells = splitter->cells;
    for (int result; (result = next_row(splitter, row, err));) {
        if (result > 0 && row->count > MW_TABLE_COLUMNS_MAX)
            mw_error_set(err, MW_ERR_INVALID, "%s:%zu: the row has more columns than the limit of %d", splitter->path,
                         row->line, MW_TABLE_COLUMNS_MAX);
        if (result < 0 || row->count > MW_TABLE_COLUMNS_MAX)
            return -1;
        size_t filled = row->count;
        while (filled && !*row->cells[filled - 1])
            filled--;
        if (!filled)
            continue;
        for (size_t i = row->count; i < width; i++)
            row->cells[i] = empty;
        if (width && row->count > width)
            row->count = MW_MAX(filled, width);
        return 1;
    }
    return 0;
}

void mw_splitter_rewind(struct mw_splitter *splitter)
{
    mw_text_source_rewind(splitter->source);
    splitter->text.size = splitter->at = splitter->lines_read = 0;
    splitter->quote_is_open = false;
}

void mw_splitter_release(struct mw_splitter *splitter)
{
    mw_text_source_free(splitter->source);
    mw_bytes_release(&splitter->text);
    mw_bytes_release(&splitter->unquoted);
    free(splitter->cells);
}
