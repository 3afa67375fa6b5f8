#include "table/names.h"

#include "base/text.h"
#include "table/measure.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

static uint32_t next_character(const char **text)
{
    uint8_t lead = (uint8_t) * (*text)++;
    int following = lead >= 0xf0 ? 3 : lead >= 0xe0 ? 2 : lead >= 0xc0 ? 1 : 0;
    uint32_t code = following ? lead & (0x3fU >> following) : lead;
    for (; following && (**text & 0xc0) == 0x80; following--)
        code = code << 6 | (*(*text)++ & 0x3f);
    return code;
}

/* 0 for what is dropped. */
static uint32_t fold_character(uint32_t code)
{
    static const char latin[] = "aaaaaaaceeeeiiiidnoooooxouuuuytsaaaaaaaceeeeiiiidnooooo/ouuuuyty"
                                "aaaaaaccccccccddddeeeeeeeeeegggggggghhhhiiiiiiiiiiiijjkkklllllll"
                                "lllnnnnnnnnnoooooooorrrrrrssssssssttttttuuuuuuuuuuuuwwyyyzzzzzzs";
    if (code >= 0xff01 && code <= 0xff5e) /* full-width forms */
        code -= 0xff01 - '!';
    if (code <= ' ' || code == 0xa0 || code == 0x202f || code == 0x3000)
        return ' ';
    if (code >= 0xc0 && code < 0x180)
        return (uint8_t)latin[code - 0xc0];
    if (code == 0xb5 || code == 0x39c || code == 0x3bc) /* micro and mu */
        return 'u';
    if (code == 0xba)
        return 0xb0;
    if ((code >= 0x300 && code < 0x370) || code == 0x200b) /* combining accents, the zero-width space */
        return 0;
    if ((code >= 'A' && code <= 'Z') || (code >= 0x391 && code <= 0x3ab) || (code >= 0x410 && code < 0x430))
        return code + 0x20;
    return code >= 0x400 && code < 0x410 ? code + 0x50 : code;
}

static size_t put_character(char *out, uint32_t code)
{
    size_t length = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    for (size_t i = length - 1; i > 0; i--, code >>= 6)
        out[i] = (char)(0x80 | (code & 0x3f));
    out[0] = (char)(length == 1 ? code : code | 0xf00U >> length);
    return length;
}

size_t mw_name_fold(char *out, size_t capacity, const char *name)
{
    size_t length = 0;
    while (*name && length + 4 < capacity) {
        uint32_t code = fold_character(next_character(&name));
        if (code && (code != ' ' || (length && out[length - 1] != ' ')))
            length += put_character(out + length, code);
    }
    length -= length && out[length - 1] == ' ';
    out[length] = '\0';
    return length;
}

static void drop_zero_fraction(char *text)
{
    char *mark = text + strspn(text, "0123456789");
    if (mark != text && (*mark == '.' || *mark == ',') && !mark[1 + strspn(mark + 1, "0")])
        *mark = '\0';
}

bool mw_name_equals(const char *first, const char *second)
{
    char folded[2][MW_FOLDED_MAX];
    if (strcmp(first, second) == 0)
        return true;
    mw_name_fold(folded[0], MW_FOLDED_MAX, first);
    mw_name_fold(folded[1], MW_FOLDED_MAX, second);
    drop_zero_fraction(folded[0]);
    drop_zero_fraction(folded[1]);
    return strcmp(folded[0], folded[1]) == 0;
}

/* A mark between digits stays, so that T1.1 is not T11; so does one at the end, as in "Q-". */
static void drop_punctuation(char *text)
{
    char *out = text;
    for (const char *at = text; *at; at++) {
        bool joins_digits = out > text && isdigit((uint8_t)out[-1]) && isdigit((uint8_t)at[1]);
        if (!strchr(" _-.", *at) || (*at == '-' && !at[1]))
            *out++ = *at;
        else if (joins_digits)
            *out++ = ' ';
    }
    *out = '\0';
}

static bool entry_matches(const char *entry, size_t length, const char *word, size_t word_length)
{
    if (entry[0] == '*' || entry[0] & 0x80)
        return memmem(word, word_length, entry + (entry[0] == '*'), length - (entry[0] == '*')) != NULL;
    if (entry[length - 1] == '*')
        return word_length >= length - 1 && memcmp(word, entry, length - 1) == 0;
    return word_length == length && memcmp(word, entry, length) == 0;
}

static bool is_listed(const char *word, size_t word_length, const char *list)
{
    for (size_t length; (length = strcspn(list, "|")); list += length + (list[length] == '|'))
        if (entry_matches(list, length, word, word_length))
            return true;
    return false;
}

bool mw_name_is(const char *name, const char *list)
{
    char folded[MW_FOLDED_MAX];
    mw_name_fold(folded, sizeof(folded), name);
    drop_punctuation(folded);
    return is_listed(folded, strlen(folded), list);
}

bool mw_name_has_word(const char *name, const char *list)
{
    char spaced[MW_FOLDED_MAX], folded[MW_FOLDED_MAX];
    size_t length = 0;
    for (const uint8_t *at = (const uint8_t *)name; *at && length + 2 < sizeof(spaced); at++) {
        spaced[length++] = *at < 0x80 && !isalpha(*at) ? ' ' : (char)*at;
        if (isalpha(*at) && isupper(at[1]) && (islower(*at) || islower(at[2])))
            spaced[length++] = ' ';
    }
    spaced[length] = '\0';
    mw_name_fold(folded, sizeof(folded), spaced);
    for (const char *word = folded; (length = strcspn(word, " ")); word += length + (word[length] == ' '))
        if (is_listed(word, length, list))
            return true;
    return false;
}

static struct mw_name make_name(const char *text)
{
    char key[MW_FOLDED_MAX], stem[MW_FOLDED_MAX];
    struct mw_name name = { mw_strdup(text) };
    mw_name_fold(key, sizeof(key), text);
    name.keys[0] = mw_strdup(key);
    drop_punctuation(key);
    name.keys[1] = mw_strdup(key);
    snprintf(stem, sizeof(stem), "%.*s", (int)mw_measure_in_name(text).stem_length, text);
    mw_name_fold(key, sizeof(key), stem);
    drop_punctuation(key);
    name.keys[2] = mw_strdup(key);
    return name;
}

static void mw_name_release(struct mw_name *name)
{
    free(name->text);
    for (size_t i = 0; i < MW_COUNT(name->keys); i++)
        free(name->keys[i]);
}

void mw_names_release(struct mw_names *names)
{
    for (size_t i = 0; i < names->count; i++)
        mw_name_release(&names->items[i]);
    free(names->items);
    free(names->slots);
    *names = (struct mw_names){ 0 };
}

/* The slot that holds the key's index plus one, or the empty one where it belongs. */
static size_t *slot_of(const struct mw_names *names, const char *key)
{
    uint64_t hash = UINT64_C(14695981039346656037);
    for (const char *at = key; *at; at++)
        hash = (hash ^ (uint8_t)*at) * UINT64_C(1099511628211);
    for (hash ^= hash >> 32;; hash++) {
        size_t *slot = &names->slots[hash & (names->slot_count - 1)];
        if (!*slot || strcmp(names->items[*slot - 1].keys[0], key) == 0)
            return slot;
    }
}

size_t mw_names_add(struct mw_names *names, const char *text)
{
    MW_PUSH(*names, make_name(text));
    size_t from = names->count - 1;
    if (2 * names->count > names->slot_count) {
        free(names->slots);
        names->slot_count = MW_MAX(16, 4 * names->slot_count);
        names->slots = MW_NEW(size_t, names->slot_count);
        from = 0;
    }
    for (size_t i = from; i < names->count; i++) {
        size_t *slot = slot_of(names, names->items[i].keys[0]);
        *slot = *slot ? *slot : i + 1;
    }
    return names->count - 1;
}

size_t mw_names_lookup(const struct mw_names *names, const char *text)
{
    char key[MW_FOLDED_MAX];
    mw_name_fold(key, sizeof(key), text);
    return names->count ? *slot_of(names, key) - 1 : MW_NO_COLUMN;
}

size_t mw_names_intern(struct mw_names *names, const char *text)
{
    size_t index = mw_names_lookup(names, text);
    return index != MW_NO_COLUMN ? index : mw_names_add(names, text);
}

static bool is_match(const struct mw_name *name, const struct mw_name *wanted, int looseness)
{
    if (looseness < 0)
        return strcmp(name->text, wanted->text) == 0;
    if (looseness < 2)
        return strcmp(name->keys[looseness], wanted->keys[looseness]) == 0;
    /* Only one side may lose its unit: "T (°C)" is not "T (°F)". */
    return strcmp(name->keys[2], wanted->keys[1]) == 0 || strcmp(name->keys[1], wanted->keys[2]) == 0;
}

static void explain_miss(const struct mw_names *names, const char *text, const char *what, struct mw_error *err)
{
    MW_AUTOFREE char *numbered = mw_format("%s#1", text);
    struct mw_nearest nearest = { .wanted = text };
    for (size_t i = 0; i < names->count; i++)
        mw_nearest_offer(&nearest, names->items[i].text);
    if (mw_names_lookup(names, numbered) != MW_NO_COLUMN)
        mw_error_set(err, MW_ERR_INVALID, "several %ss are named \"%s\"; write \"%s\" for the first", what, text,
                     numbered);
    else if (nearest.best)
        mw_error_set(err, MW_ERR_INVALID, "no %s \"%s\"; the nearest is \"%.200s\"", what, text, nearest.best);
    else
        mw_error_set(err, MW_ERR_INVALID, "no %s \"%s\"", what, text);
}

size_t mw_names_find(const struct mw_names *names, const char *text, const char *what, struct mw_error *err)
{
    size_t found = mw_names_lookup(names, text);
    if (found != MW_NO_COLUMN && strcmp(names->items[found].text, text) == 0)
        return found;

    MW_SCOPED(mw_name) wanted = make_name(text);
    for (int looseness = -1; looseness <= 2; looseness++) {
        size_t count = 0;
        for (size_t i = names->count; i-- > 0;) {
            if (is_match(&names->items[i], &wanted, looseness)) {
                found = i;
                count++;
            }
        }
        if (count == 1)
            return found;
        if (count > 1 && err)
            mw_error_set(err, MW_ERR_INVALID, "%zu %ss could be \"%s\"; spell it exactly, like \"%.200s\"", count, what,
                         text, names->items[found].text);
        if (count > 1)
            return MW_NO_COLUMN;
    }
    if (err)
        explain_miss(names, text, what, err);
    return MW_NO_COLUMN;
}
