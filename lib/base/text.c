#include "base/text.h"

#include "base/memory.h"

#include <ctype.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

/* The length of the UTF-8 character at text, or 0 if it is broken. */
static size_t character_length(const unsigned char *text, size_t size, uint32_t *code)
{
    static const uint32_t smallest[] = { 0, 0, 0x80, 0x800, 0x10000 };
    *code = text[0];
    if (text[0] < 0x80)
        return 1;
    size_t length = text[0] < 0xc0 ? 0 : text[0] < 0xe0 ? 2 : text[0] < 0xf0 ? 3 : text[0] < 0xf8 ? 4 : 0;
    if (length == 0 || length > size)
        return 0;
    *code &= 0xffU >> (length + 1);
    for (size_t i = 1; i < length; i++) {
        if ((text[i] & 0xc0) != 0x80)
            return 0;
        *code = *code << 6 | (text[i] & 0x3f);
    }
    bool surrogate = *code >= 0xd800 && *code < 0xe000;
    return *code < smallest[length] || *code > 0x10ffff || surrogate ? 0 : length;
}

size_t mw_text_valid_utf8(const char *text, size_t size)
{
    size_t at = 0, length;
    uint32_t code;
    while (at < size && (length = character_length((const unsigned char *)text + at, size - at, &code)))
        at += length;
    return at;
}

void mw_text_make_plain(char *text)
{
    for (size_t left = strlen(text); left;) {
        uint32_t code;
        size_t length = character_length((unsigned char *)text, left, &code);
        if (length == 0) {
            *text = '?';
            length = 1;
        } else if (code < 0x20 || (code >= 0x7f && code < 0xa0) || code == 0x2028 || code == 0x2029) {
            memset(text, ' ', length);
        }
        text += length;
        left -= length;
    }
}

void mw_text_copy_plain(char *out, size_t capacity, const char *text)
{
    snprintf(out, capacity, "%s", text ? text : "");
    mw_text_make_plain(out);
}

size_t mw_text_width(const char *text)
{
    size_t width = 0;
    for (; *text; text++)
        width += (*text & 0xc0) != 0x80;
    return width;
}

static bool same_letter(char a, char b)
{
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* Edits between two names, with a swap of neighbours counted as one. Long names are compared by their start. */
static size_t edit_distance(const char *first, const char *second)
{
    enum {
        LONGEST = 64
    };
    size_t rows = strnlen(first, LONGEST), columns = strnlen(second, LONGEST);
    uint8_t cost[LONGEST + 1][LONGEST + 1] = { { 0 } };
    for (size_t i = 0; i <= rows; i++)
        for (size_t j = 0; j <= columns; j++) {
            int best = (int)(i + j);
            if (i && j) {
                best = MW_MIN(cost[i - 1][j], cost[i][j - 1]) + 1;
                best = MW_MIN(best, cost[i - 1][j - 1] + !same_letter(first[i - 1], second[j - 1]));
            }
            if (i > 1 && j > 1 && same_letter(first[i - 1], second[j - 2]) && same_letter(first[i - 2], second[j - 1]))
                best = MW_MIN(best, cost[i - 2][j - 2] + 1);
            cost[i][j] = (uint8_t)best;
        }
    return cost[rows][columns];
}

void mw_nearest_offer(struct mw_nearest *nearest, const char *name)
{
    size_t distance = edit_distance(nearest->wanted, name);
    if (!nearest->best || distance < nearest->distance) {
        nearest->best = name;
        nearest->distance = distance;
    }
}
