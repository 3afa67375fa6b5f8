#include "base/options.h"

#include "base/text.h"
#include "base/timestamp.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

static const struct mw_option *find_option(const char *word, const struct mw_option *const *tables,
                                           struct mw_error *err)
{
    bool is_long = word[1] == '-';
    MW_AUTOFREE char *name = mw_format("%.*s", (int)strcspn(word + 1 + is_long, "="), word + 1 + is_long);
    struct mw_nearest nearest = { .wanted = name };
    for (; *tables; tables++)
        for (const struct mw_option *option = *tables; option->name; option++) {
            if (is_long ? strcmp(option->name, name) == 0 : option->letter == word[1] && !word[2])
                return option;
            mw_nearest_offer(&nearest, option->name);
        }
    if (nearest.best && nearest.distance <= strlen(name) / 2)
        mw_error_set(err, MW_ERR_USAGE, "unknown option %s; did you mean --%s?", word, nearest.best);
    else
        mw_error_set(err, MW_ERR_USAGE, "unknown option %s", word);
    return NULL;
}

bool mw_arguments_parse(struct mw_arguments *arguments, int argc, char *const *argv,
                        const struct mw_option *const *tables, struct mw_error *err)
{
    bool only_operands = false;
    for (int i = 0; i < argc; i++) {
        const char *word = argv[i];
        if (only_operands || word[0] != '-' || !word[1]) {
            MW_PUSH(arguments->operands, word);
            continue;
        }
        if (strcmp(word, "--") == 0) {
            only_operands = true;
            continue;
        }
        const struct mw_option *option = find_option(word, tables, err);
        if (!option)
            return false;
        const char *equals = strchr(word, '=');
        if (equals && !option->value_name)
            return mw_fail(err, MW_ERR_USAGE, "--%s takes no value", option->name);
        if (!equals && option->value_name && i + 1 == argc)
            return mw_fail(err, MW_ERR_USAGE, "--%s needs a value: %s", option->name, option->value_name);
        if (option->value_name && !option->repeats && mw_option_given(arguments, option->name))
            return mw_fail(err, MW_ERR_USAGE, "--%s is given twice", option->name);
        const char *value = equals ? equals + 1 : option->value_name ? argv[++i] : "";
        MW_PUSH(arguments->options, (struct mw_given_option){ option->name, value });
    }
    return true;
}

void mw_arguments_release(struct mw_arguments *arguments)
{
    free(arguments->operands.items);
    free(arguments->options.items);
    *arguments = (struct mw_arguments){ 0 };
}

void mw_options_print_help(FILE *out, const struct mw_option *const *tables)
{
    for (; *tables; tables++)
        for (const struct mw_option *option = *tables; option->name; option++) {
            char letter[8] = "";
            if (option->letter)
                snprintf(letter, sizeof(letter), "-%c, ", option->letter);
            MW_AUTOFREE char *form =
                mw_format("%s--%s %s", letter, option->name, option->value_name ? option->value_name : "");
            fprintf(out, "  %-26s  %s\n", form, option->help);
        }
}

const char *mw_option_nth(const struct mw_arguments *arguments, const char *name, size_t nth)
{
    for (size_t i = 0; i < arguments->options.count; i++)
        if (strcmp(arguments->options.items[i].name, name) == 0 && nth-- == 0)
            return arguments->options.items[i].value;
    return NULL;
}

const char *mw_option_text(const struct mw_arguments *arguments, const char *name)
{
    return mw_option_nth(arguments, name, 0);
}

bool mw_option_given(const struct mw_arguments *arguments, const char *name)
{
    return mw_option_text(arguments, name) != NULL;
}

bool mw_option_number(const struct mw_arguments *arguments, const char *name, double min, double max, double *value,
                      struct mw_error *err)
{
    const char *text = mw_option_text(arguments, name);
    if (!text)
        return true;
    char *end;
    double number = strtod(text, &end);
    if (end == text || *end || !isfinite(number))
        return mw_fail(err, MW_ERR_USAGE, "--%s needs a number, not \"%s\"", name, text);
    if (number < min || number > max)
        return mw_fail(err, MW_ERR_USAGE, "--%s must be at %s %.15g, not %s", name, number < min ? "least" : "most",
                       number < min ? min : max, text);
    *value = number;
    return true;
}

bool mw_option_integer(const struct mw_arguments *arguments, const char *name, int64_t min, int64_t max, int64_t *value,
                       struct mw_error *err)
{
    double number = NAN;
    if (!mw_option_number(arguments, name, fmax((double)min, -0x1p53), fmin((double)max, 0x1p53), &number, err))
        return false;
    if (isnan(number))
        return true;
    if (number != rint(number))
        return mw_fail(err, MW_ERR_USAGE, "--%s needs a whole number, not %g", name, number);
    *value = (int64_t)number;
    return true;
}

bool mw_option_duration(const struct mw_arguments *arguments, const char *name, int64_t *value, struct mw_error *err)
{
    const char *text = mw_option_text(arguments, name);
    if (!text || mw_duration_parse(text, value, err))
        return true;
    return mw_fail(err, MW_ERR_USAGE, "--%s: %s", name, err->message);
}
