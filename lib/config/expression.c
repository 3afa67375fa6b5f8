#include "config/expression.h"

#include "base/text.h"
#include "config/program.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

enum {
    MAX_LENGTH = 16384,
    MAX_DEPTH = 32,
};

struct parser {
    const char *at;
    const char *const *names;
    size_t name_count;
    int depth, height;
    struct mw_expression *out;
    struct mw_error *err;
};

enum level {
    LEVEL_OR,
    LEVEL_AND,
    LEVEL_NOT,
    LEVEL_COMPARE,
    LEVEL_SUM,
    LEVEL_PRODUCT,
    LEVEL_SIGN,
};

static const struct {
    const char *text;
    enum level level;
    enum operation operation;
} operators[] = {
    { "or", LEVEL_OR, OR },
    { "||", LEVEL_OR, OR },
    { "and", LEVEL_AND, AND },
    { "&&", LEVEL_AND, AND },
    { "<=", LEVEL_COMPARE, LESS_EQUAL },
    { ">=", LEVEL_COMPARE, GREATER_EQUAL },
    { "==", LEVEL_COMPARE, EQUAL },
    { "!=", LEVEL_COMPARE, UNEQUAL },
    { "<", LEVEL_COMPARE, LESS },
    { ">", LEVEL_COMPARE, GREATER },
    { "+", LEVEL_SUM, ADD },
    { "-", LEVEL_SUM, SUBTRACT },
    { "*", LEVEL_PRODUCT, MULTIPLY },
    { "/", LEVEL_PRODUCT, DIVIDE },
};

static const struct function {
    const char *name;
    enum operation operation;
    int arguments; /* 0: two or more */
    double (*function)(double);
} functions[] = {
    { "abs", FUNCTION, 1, fabs },    { "sqrt", FUNCTION, 1, sqrt },   { "exp", FUNCTION, 1, exp },
    { "ln", FUNCTION, 1, log },      { "log10", FUNCTION, 1, log10 }, { "sin", FUNCTION, 1, sin },
    { "cos", FUNCTION, 1, cos },     { "floor", FUNCTION, 1, floor }, { "ceil", FUNCTION, 1, ceil },
    { "round", FUNCTION, 1, round }, { "pow", POWER, 2, NULL },       { "hypot", HYPOT, 0, NULL },
    { "min", MINIMUM, 0, NULL },     { "max", MAXIMUM, 0, NULL },     { "mean", ADD, 0, NULL },
    { "if", CHOOSE, 3, NULL },
};

static int operand_count(enum operation operation)
{
    return operation <= INPUT ? 0 : operation < ADD ? 1 : operation < CHOOSE ? 2 : 3;
}

static bool emit(struct parser *parser, struct step step)
{
    parser->height += 1 - operand_count(step.operation);
    if (parser->height > MW_EXPRESSION_STACK)
        return mw_fail(parser->err, MW_ERR_INVALID, "the expression is nested too deeply");
    struct step *last = parser->out->steps.count ? &parser->out->steps.items[parser->out->steps.count - 1] : NULL;
    if (last && last->operation <= INPUT && operand_count(step.operation) == 2)
        last->operation = step.operation;
    else
        MW_PUSH(parser->out->steps, step);
    return true;
}

static bool is_word_character(char c)
{
    return isalnum((unsigned char)c) || c == '_' || c == '.' || (c & 0x80);
}

static void skip_space(struct parser *parser)
{
    parser->at += strspn(parser->at, " \t\r\n");
}

static bool accept(struct parser *parser, const char *token)
{
    skip_space(parser);
    size_t length = strlen(token);
    if (strncasecmp(parser->at, token, length) != 0 ||
        (is_word_character(token[0]) && is_word_character(parser->at[length])))
        return false;
    parser->at += length;
    return true;
}

static bool expected(struct parser *parser, const char *what)
{
    if (!*parser->at)
        return mw_fail(parser->err, MW_ERR_INVALID, "expected %s at the end", what);
    return mw_fail(parser->err, MW_ERR_INVALID, "expected %s at \"%.24s\"%s", what, parser->at,
                   *parser->at == '=' ? "; equality is written ==" : "");
}

static bool parse_level(struct parser *parser, enum level level);

static bool parse_nested(struct parser *parser, enum level level)
{
    if (++parser->depth > MAX_DEPTH)
        return mw_fail(parser->err, MW_ERR_INVALID, "the expression is nested over %d deep", MAX_DEPTH);
    bool parsed = parse_level(parser, level);
    parser->depth--;
    return parsed;
}

static bool parse_arguments(struct parser *parser, const struct function *function)
{
    struct step step = { function->operation, .function = function->function };
    int count = 0;
    do {
        if (!parse_nested(parser, LEVEL_OR) || (++count > 1 && !function->arguments && !emit(parser, step)))
            return false;
    } while (accept(parser, ","));
    if (!accept(parser, ")"))
        return expected(parser, "\")\"");
    if (function->arguments && count != function->arguments)
        return mw_fail(parser->err, MW_ERR_INVALID, "%s() takes %d argument%s, not %d", function->name,
                       function->arguments, function->arguments == 1 ? "" : "s", count);
    if (function->arguments)
        return emit(parser, step);
    if (count < 2)
        return mw_fail(parser->err, MW_ERR_INVALID, "%s() takes two or more arguments", function->name);
    return function->operation != ADD || (emit(parser, (struct step){ CONSTANT, OWN_CONSTANT, .constant = count }) &&
                                          emit(parser, (struct step){ DIVIDE }));
}

static bool parse_call(struct parser *parser, const char *name)
{
    struct mw_nearest nearest = { .wanted = name };
    for (size_t i = 0; i < MW_COUNT(functions); i++) {
        if (strcasecmp(functions[i].name, name) == 0)
            return parse_arguments(parser, &functions[i]);
        mw_nearest_offer(&nearest, functions[i].name);
    }
    return mw_fail(parser->err, MW_ERR_INVALID, "there is no function \"%.64s\"; did you mean \"%s\"?", name,
                   nearest.best);
}

static bool find_name(const struct parser *parser, const char *name, size_t *index)
{
    for (*index = 0; *index < parser->name_count; ++*index)
        if (strcmp(parser->names[*index], name) == 0)
            return true;
    return false;
}

static bool emit_tag(struct parser *parser, const char *name)
{
    size_t index, seen = 0;
    if (!find_name(parser, name, &index)) {
        struct mw_nearest nearest = { .wanted = name };
        for (size_t i = 0; i < parser->name_count; i++)
            mw_nearest_offer(&nearest, parser->names[i]);
        if (!nearest.best)
            return mw_fail(parser->err, MW_ERR_INVALID, "there is no tag \"%.64s\"", name);
        return mw_fail(parser->err, MW_ERR_INVALID, "there is no tag \"%.64s\"; did you mean \"%s\"?", name,
                       nearest.best);
    }
    while (seen < parser->out->inputs.count && parser->out->inputs.items[seen] != index)
        seen++;
    if (seen == parser->out->inputs.count)
        MW_PUSH(parser->out->inputs, index);
    return emit(parser, (struct step){ INPUT, OWN_INPUT, .input = index });
}

static bool parse_quoted_tag(struct parser *parser)
{
    char quote = *parser->at++;
    const char *end = strchr(parser->at, quote);
    if (!end)
        return mw_fail(parser->err, MW_ERR_INVALID, "the closing %c is missing", quote);
    MW_AUTOFREE char *name = mw_format("%.*s", (int)(end - parser->at), parser->at);
    parser->at = end + 1;
    return emit_tag(parser, name);
}

/* The longest tag name that starts here and goes on past a hyphen after `length` bytes, or NULL. */
static const char *hyphenated_name(const struct parser *parser, size_t length)
{
    const char *best = NULL;
    for (size_t i = 0; parser->at[length] == '-' && i < parser->name_count; i++) {
        size_t size = strlen(parser->names[i]);
        if (size > (best ? strlen(best) : length) && strncmp(parser->at, parser->names[i], size) == 0 &&
            !is_word_character(parser->at[size]))
            best = parser->names[i];
    }
    return best;
}

/* The length of the decimal number that starts here and ends with a word, or 0. */
static size_t number_length(const char *text, double *number)
{
    char *end;
    *number = strtod(text, &end);
    size_t length = (size_t)(end - text);
    return strspn(text, "0123456789.eE+-") >= length && !is_word_character(*end) && isfinite(*number) ? length : 0;
}

static bool parse_word(struct parser *parser)
{
    size_t length = 0, index;
    while (is_word_character(parser->at[length]))
        length++;
    if (length == 0)
        return expected(parser, "a tag, a number or \"(\"");
    MW_AUTOFREE char *word = mw_format("%.*s", (int)length, parser->at);
    double number;
    size_t digits = number_length(parser->at, &number);
    bool is_tag = find_name(parser, word, &index);
    const char *longer = hyphenated_name(parser, length);
    if ((longer && (is_tag || digits)) || (is_tag && digits))
        return mw_fail(parser->err, MW_ERR_INVALID, "\"%s\" can be read in two ways; for the tag write '%s'",
                       longer ? longer : word, longer ? longer : word);
    parser->at += longer ? strlen(longer) : digits ? digits : length;
    if (longer)
        return emit_tag(parser, longer);
    if (digits)
        return emit(parser, (struct step){ CONSTANT, OWN_CONSTANT, .constant = number });
    if (accept(parser, "("))
        return parse_call(parser, word);
    if (!is_tag && (strcmp(word, "true") == 0 || strcmp(word, "false") == 0 || strcmp(word, "pi") == 0))
        return emit(parser, (struct step){ CONSTANT, OWN_CONSTANT, .constant = *word == 'p' ? M_PI : *word == 't' });
    return emit_tag(parser, word);
}

static bool parse_operand(struct parser *parser)
{
    if (accept(parser, "("))
        return parse_nested(parser, LEVEL_OR) && (accept(parser, ")") || expected(parser, "\")\""));
    return *parser->at == '\'' || *parser->at == '"' ? parse_quoted_tag(parser) : parse_word(parser);
}

static bool parse_signed(struct parser *parser)
{
    if (accept(parser, "-"))
        return parse_nested(parser, LEVEL_SIGN) && emit(parser, (struct step){ NEGATE });
    if (accept(parser, "+"))
        return parse_nested(parser, LEVEL_SIGN);
    if (!parse_operand(parser))
        return false;
    if (accept(parser, "^") || accept(parser, "**"))
        return parse_nested(parser, LEVEL_SIGN) && emit(parser, (struct step){ POWER });
    return true;
}

static bool accept_operator(struct parser *parser, enum level level, enum operation *operation)
{
    for (size_t i = 0; i < MW_COUNT(operators); i++)
        if (operators[i].level == level && accept(parser, operators[i].text)) {
            *operation = operators[i].operation;
            return true;
        }
    return false;
}

/* That of `and` and `or` is skipped when the left side settles the matter. */
static bool parse_right_side(struct parser *parser, enum level level, enum operation operation)
{
    bool may_skip = operation == AND || operation == OR;
    size_t skip = parser->out->steps.count;
    if (may_skip)
        MW_PUSH(parser->out->steps, (struct step){ operation == AND ? SKIP_IF_FALSE : SKIP_IF_TRUE });
    if (!parse_level(parser, level + 1) || !emit(parser, (struct step){ operation }))
        return false;
    if (may_skip)
        parser->out->steps.items[skip].skipped = parser->out->steps.count - skip - 1;
    return true;
}

static bool parse_level(struct parser *parser, enum level level)
{
    if (level == LEVEL_SIGN)
        return parse_signed(parser);
    if (level == LEVEL_NOT && (accept(parser, "not") || accept(parser, "!")))
        return parse_nested(parser, LEVEL_NOT) && emit(parser, (struct step){ NOT });
    if (!parse_level(parser, level + 1))
        return false;
    enum operation operation;
    for (bool first = true; accept_operator(parser, level, &operation); first = false) {
        if (level == LEVEL_COMPARE && !first)
            return mw_fail(parser->err, MW_ERR_INVALID, "join two comparisons with \"and\": 10 < x and x < 20");
        if (!parse_right_side(parser, level, operation))
            return false;
    }
    return true;
}

struct mw_expression *mw_expression_new(const char *text, const char *const *names, size_t name_count,
                                        struct mw_error *err)
{
    if (strlen(text) > MAX_LENGTH) {
        mw_error_set(err, MW_ERR_INVALID, "the expression is over %d bytes long", MAX_LENGTH);
        return NULL;
    }
    MW_AUTO(mw_expression) expression = MW_NEW(struct mw_expression, 1);
    expression->text = mw_strdup(text);
    struct parser parser = { .at = text, .names = names, .name_count = name_count, .out = expression, .err = err };
    if (!parse_level(&parser, LEVEL_OR) || (*parser.at && !expected(&parser, "an operator")))
        return NULL;
    return MW_TAKE(expression);
}

void mw_expression_free(struct mw_expression *expression)
{
    if (!expression)
        return;
    free(expression->text);
    free(expression->steps.items);
    free(expression->inputs.items);
    free(expression);
}

const size_t *mw_expression_inputs(const struct mw_expression *expression, size_t *count)
{
    *count = expression->inputs.count;
    return expression->inputs.items;
}

const char *mw_expression_text(const struct mw_expression *expression)
{
    return expression->text;
}
