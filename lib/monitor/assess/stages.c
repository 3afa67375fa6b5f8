#include "monitor/stage.h"

const struct mw_stage *const mw_stages[] = {
    &mw_stage_sensor, &mw_stage_watch, &mw_stage_scoring, &mw_stage_fault, &mw_stage_outlook, &mw_stage_health_alarm,
};

const size_t mw_stage_count = MW_COUNT(mw_stages);
