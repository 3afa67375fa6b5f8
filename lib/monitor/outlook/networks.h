#pragma once

/* The CNN-LSTM that is kept for a course once it has had a trend. */

#include "monitor/outlook/courses.h"

/* Leaves *network NULL if the course has none. */
bool mw_network_load(const struct mw_stage_env *env, const struct mw_course *course, struct mw_cnn_lstm **network,
                     struct mw_error *err);
bool mw_network_save(const struct mw_stage_env *env, const struct mw_course *course, const struct mw_cnn_lstm *network,
                     struct mw_error *err);
bool mw_networks_drop(const struct mw_stage_env *env, struct mw_error *err);
/* Trains on the course's points. NULL if there are too few. */
struct mw_cnn_lstm *mw_network_train(const struct mw_course *course, size_t horizon);
