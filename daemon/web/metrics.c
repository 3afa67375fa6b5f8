#include "web/metrics.h"

#include <math.h>
#include <string.h>

void mw_metrics_begin(struct mw_metrics *metrics, const char *name, const char *help)
{
    metrics->name = name;
    metrics->help = help;
}

static void put_label_value(struct mw_bytes *text, const char *value)
{
    while (*value) {
        size_t plain = strcspn(value, "\\\"\n");
        mw_bytes_put(text, value, plain);
        value += plain;
        if (*value) {
            mw_bytes_printf(text, "\\%c", *value == '\n' ? 'n' : *value);
            value++;
        }
    }
}

void mw_metrics_add(struct mw_metrics *metrics, double value, const char *const *labels)
{
    if (!isfinite(value))
        return;
    struct mw_bytes *text = &metrics->text;
    if (metrics->help) {
        const char *suffix = strrchr(metrics->name, '_');
        mw_bytes_printf(text, "# HELP millwatch_%s %s\n# TYPE millwatch_%s %s\n", metrics->name, metrics->help,
                        metrics->name, suffix && strcmp(suffix, "_total") == 0 ? "counter" : "gauge");
        metrics->help = NULL;
    }
    mw_bytes_printf(text, "millwatch_%s", metrics->name);
    for (size_t i = 0; labels && labels[i]; i += 2) {
        mw_bytes_printf(text, "%c%s=\"", i ? ',' : '{', labels[i]);
        put_label_value(text, labels[i + 1]);
        mw_bytes_printf(text, labels[i + 2] ? "\"" : "\"}");
    }
    mw_bytes_printf(text, " %.15g\n", value);
}

void mw_metrics_release(struct mw_metrics *metrics)
{
    mw_bytes_release(&metrics->text);
}
