#include "base/motion.h"

#include "base/memory.h"

#include <string.h>
#include <strings.h>

#define GRAVITY_MM 9806.65

struct spelling {
    const char *text;
    struct mw_motion motion;
};

static const struct spelling whole_units[] = {
    { "g", { MW_MOTION_ACCELERATION, GRAVITY_MM } },
    { "mg", { MW_MOTION_ACCELERATION, GRAVITY_MM / 1000 } },
    { "ips", { MW_MOTION_VELOCITY, 25.4 } },
};

static const struct {
    const char *text;
    double mm;
} lengths[] = {
    { "m", 1000 },  { "cm", 10 },   { "mm", 1 },       { "µm", 1e-3 },     { "μm", 1e-3 },
    { "um", 1e-3 }, { "in", 25.4 }, { "mil", 0.0254 }, { "mils", 0.0254 },
};

static const struct spelling per_time[] = {
    { "", { MW_MOTION_DISPLACEMENT, 1 } },     { "/s", { MW_MOTION_VELOCITY, 1 } },
    { "/s²", { MW_MOTION_ACCELERATION, 1 } },  { "/s2", { MW_MOTION_ACCELERATION, 1 } },
    { "/s^2", { MW_MOTION_ACCELERATION, 1 } }, { "/s/s", { MW_MOTION_ACCELERATION, 1 } },
};

struct mw_motion mw_motion_of_unit(const char *unit)
{
    for (size_t i = 0; unit && i < MW_COUNT(whole_units); i++)
        if (strcasecmp(unit, whole_units[i].text) == 0)
            return whole_units[i].motion;
    for (size_t i = 0; unit && i < MW_COUNT(lengths); i++) {
        size_t size = strlen(lengths[i].text);
        for (size_t j = 0; strncasecmp(unit, lengths[i].text, size) == 0 && j < MW_COUNT(per_time); j++)
            if (strcasecmp(unit + size, per_time[j].text) == 0)
                return (struct mw_motion){ per_time[j].motion.kind, lengths[i].mm };
    }
    return (struct mw_motion){ MW_MOTION_UNKNOWN, 0 };
}
