#include "table/csv_writer.h"

#include "base/value.h"

#include <stdlib.h>
#include <string.h>

static void put_cell(struct mw_csv_writer *writer, const char *text)
{
    if (writer->in_row)
        putc(',', writer->file);
    writer->in_row = true;
    fputs(text, writer->file);
}

static bool starts_formula(const char *text)
{
    static const char *const starts[] = { "=", "+", "-", "@", "\t", "\r", "\n", "＝", "＋", "－", "＠" };
    text += strspn(text, " ");
    for (size_t i = 0; i < sizeof(starts) / sizeof(starts[0]); i++)
        if (strncmp(text, starts[i], strlen(starts[i])) == 0)
            return true;
    return false;
}

void mw_csv_text(struct mw_csv_writer *writer, const char *text)
{
    text = text ? text : "";
    bool quoted = strpbrk(text, ",;\t\"\r\n") != NULL;
    put_cell(writer, quoted ? "\"" : "");
    if (starts_formula(text))
        putc('\'', writer->file);
    for (const char *at = text; *at; at++) {
        putc(*at, writer->file);
        if (*at == '"')
            putc('"', writer->file);
        /* A spreadsheet that splits at semicolons or tabs ignores our quotes, and starts a cell here. */
        if (strchr(";\t\n", *at) && starts_formula(at + 1))
            putc('\'', writer->file);
    }
    if (quoted)
        putc('"', writer->file);
}

void mw_csv_value(struct mw_csv_writer *writer, double value)
{
    put_cell(writer, isfinite(value) ? mw_value_text(value).text : "");
}

void mw_csv_number(struct mw_csv_writer *writer, double value)
{
    char text[32] = "";
    for (int digits = 15; digits <= 17 && isfinite(value); digits++) {
        snprintf(text, sizeof(text), "%.*g", digits, value);
        if (strtod(text, NULL) == value)
            break;
    }
    put_cell(writer, text);
}

void mw_csv_time(struct mw_csv_writer *writer, int64_t time)
{
    put_cell(writer, time == MW_NO_TIME ? "" : mw_time_text(time).text);
}

void mw_csv_end_row(struct mw_csv_writer *writer)
{
    putc('\n', writer->file);
    writer->in_row = false;
}
