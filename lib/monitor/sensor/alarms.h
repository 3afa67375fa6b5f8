#pragma once

/* UNIT/sensor/TAG: which faults get an alarm of their own, and what it says. */

#include "monitor/sensor/signal.h"
#include "monitor/stage.h"

/* For a tag whose fault has just changed; `signals` is by tag. */
bool mw_sensor_report(const struct mw_stage_env *env, struct mw_signal *signals, size_t tag, int64_t time,
                      struct mw_outcome *outcome, struct mw_error *err);
/* Raises the alarm of each fault that no other alarm stands for any longer. */
bool mw_sensor_report_uncovered(const struct mw_stage_env *env, struct mw_signal *signals, int64_t time,
                                struct mw_outcome *outcome, struct mw_error *err);

/* Tags with the same number come from one device. Numbers are below mw_sensor_device_count(). */
size_t mw_sensor_device_of(const struct mw_stage_env *env, size_t tag);
size_t mw_sensor_device_count(const struct mw_stage_env *env);
