#include "web/metrics.h"

#include "support/suite.h"

#include <math.h>

START_TEST(metric_labels_stay_text)
{
    MW_SCOPED(mw_metrics) metrics = { 0 };
    mw_metrics_begin(&metrics, "unused", "Has no value.");
    mw_metrics_add(&metrics, NAN, NULL);
    mw_metrics_begin(&metrics, "polls_total", "Polls.");
    mw_metrics_add(&metrics, 3, MW_LABELS("a", "\"} 1\n\\", "b", ""));
    ck_assert_str_eq((const char *)metrics.text.data,
                     "# HELP millwatch_polls_total Polls.\n# TYPE millwatch_polls_total counter\n"
                     "millwatch_polls_total{a=\"\\\"} 1\\n\\\\\",b=\"\"} 3\n");
}
END_TEST

MW_SUITE("web/metrics")
{
    tcase_add_test(tests, metric_labels_stay_text);
}
