#pragma once

/* Runs the assessors of all units on several threads. They work side by side, but change alarms in the order of
 * the units, so the results do not depend on the number of threads. */

#include "monitor/assessor.h"

struct crew;

/* `jobs` is the most threads to use; 0 is one for each core. */
struct crew *crew_new(const struct mw_station *station, struct mw_store *store, size_t jobs, struct mw_error *err);
void crew_free(struct crew *crew);
MW_DEFINE_AUTO(crew);

bool crew_catch_up(struct crew *crew, struct mw_error *err);
