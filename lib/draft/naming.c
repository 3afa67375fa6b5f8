#include "draft/plan.h"
#include "table/measure.h"
#include "table/names.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#define NAME_BYTES 48 /* leaves room for a number after it */

/* Greek, Cyrillic, Hebrew, Arabic, and the scripts of Asia; not the blocks of signs and punctuation. */
static size_t foreign_letter_at(const uint8_t *at)
{
    if (at[0] >= 0xce && at[0] <= 0xd9 && at[1] && !(at[0] == 0xd8 && at[1] < 0xa1))
        return 2;
    bool is_asian =
        (at[0] >= 0xe4 && at[0] <= 0xed) || at[0] == 0xe0 || (at[0] == 0xe3 && at[1] >= 0x81 && at[1] <= 0x83);
    return is_asian && at[1] && at[2] ? 3 : 0;
}

void mw_draft_make_name(char name[65], const char *text, size_t length, const char *fallback)
{
    char cut[MW_FOLDED_MAX], folded[MW_FOLDED_MAX];
    snprintf(cut, sizeof(cut), "%.*s", (int)MW_MIN(length, sizeof(cut)), text);
    mw_name_fold(folded, sizeof(folded), cut);
    size_t size = 0;
    for (const uint8_t *at = (const uint8_t *)folded; *at && size < NAME_BYTES;) {
        size_t letter = *at < 0x80 ? isalnum(*at) != 0 : foreign_letter_at(at);
        memcpy(name + size, at, letter);
        size += letter;
        if (!letter && size && name[size - 1] != '_')
            name[size++] = '_';
        at += letter ? letter : 1;
    }
    name[size - (size && name[size - 1] == '_')] = '\0';
    if (!*name)
        snprintf(name, 65, "%s", fallback);
}

/* A column's `tag` may hold a shorter text to start from. */
void mw_draft_name_tags(struct mw_draft_unit *unit)
{
    MW_SCOPED(mw_names) taken = { 0 };
    MW_EACH_COLUMN(column, unit) {
        char base[65];
        const char *text = *column->tag ? column->tag : column->name;
        mw_draft_make_name(base, text, mw_measure_in_name(text).stem_length, "tag");
        bool is_awkward = isdigit((uint8_t)*base) || mw_name_is(base, "and|or|not|like|null");
        for (size_t number = 1;; number++) {
            snprintf(column->tag, sizeof(column->tag), "%s%.52s", is_awkward ? "tag_" : "", base);
            if (number > 1)
                snprintf(column->tag + strlen(column->tag), 8, "_%zu", number == 2 ? number : taken.count + number);
            if (mw_names_lookup(&taken, column->tag) == MW_NO_COLUMN)
                break;
        }
        mw_names_add(&taken, column->tag);
    }
}
