#pragma once

/* What an expression is compiled to. Private to lib/config. */

#include "config/expression.h"

#define MW_EXPRESSION_STACK 256

/* In order of the number of operands: none, one, two, three. */
enum operation {
    CONSTANT,
    INPUT,
    NEGATE,
    NOT,
    FUNCTION,
    SKIP_IF_FALSE,
    SKIP_IF_TRUE,
    ADD,
    SUBTRACT,
    MULTIPLY,
    DIVIDE,
    POWER,
    HYPOT,
    MINIMUM,
    MAXIMUM,
    AND,
    OR,
    LESS,
    LESS_EQUAL,
    GREATER,
    GREATER_EQUAL,
    EQUAL,
    UNEQUAL,
    CHOOSE,
};

struct step {
    enum operation operation;
    /* Where the last operand is. A step that holds it saves the step that would have pushed it. */
    enum {
        ON_STACK,
        OWN_CONSTANT,
        OWN_INPUT,
    } operand;
    union {
        double constant;
        size_t input;
        size_t skipped; /* steps */
        double (*function)(double);
    };
};

/* The steps are in postfix order. */
struct mw_expression {
    char *text;
    MW_LIST(struct step) steps;
    MW_LIST(size_t) inputs;
};
