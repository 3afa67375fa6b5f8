#include "config/point_tags.h"

#include "base/motion.h"

#include <math.h>

static const char *const names[MW_POINT_TAG_COUNT] = {
    [MW_POINT_MEAN] = "mean",
    [MW_POINT_RMS] = "rms",
    [MW_POINT_VARIANCE] = "variance",
    [MW_POINT_PEAK] = "peak",
    [MW_POINT_CREST] = "crest",
    [MW_POINT_SRA] = "sra",
    [MW_POINT_SKEWNESS] = "skewness",
    [MW_POINT_KURTOSIS] = "kurtosis",
    [MW_POINT_WAVEFORM_FACTOR] = "waveform_factor",
    [MW_POINT_MARGIN_FACTOR] = "margin_factor",
    [MW_POINT_VELOCITY] = "velocity",
    [MW_POINT_ENVELOPE] = "envelope",
    [MW_POINT_1X] = "1x",
    [MW_POINT_2X] = "2x",
    [MW_POINT_3X] = "3x",
    [MW_POINT_1X_PHASE] = "1x_phase",
    [MW_POINT_2X_PHASE] = "2x_phase",
    [MW_POINT_HARMONICS] = "harmonics",
    [MW_POINT_SUBSYNCHRONOUS] = "subsynchronous",
    [MW_POINT_BLADE] = "blade",
    [MW_POINT_PAD] = "pad",
    [MW_POINT_VORTEX] = "vortex",
    [MW_POINT_GRID] = "grid",
    [MW_POINT_OUTER] = "outer",
    [MW_POINT_INNER] = "inner",
    [MW_POINT_BALL] = "ball",
    [MW_POINT_CAGE] = "cage",
};

static bool gives(const struct mw_point *point, enum mw_point_tag tag)
{
    bool has_speed = point->speed_tag != MW_NONE || point->speed_rpm > 0 || point->key_phase_channel > 0;
    switch (tag) {
    case MW_POINT_VELOCITY:
        return mw_motion_of_unit(point->unit).kind != MW_MOTION_UNKNOWN;
    case MW_POINT_1X:
    case MW_POINT_2X:
    case MW_POINT_3X:
    case MW_POINT_HARMONICS:
    case MW_POINT_SUBSYNCHRONOUS:
    case MW_POINT_VORTEX:
        return has_speed;
    case MW_POINT_1X_PHASE:
    case MW_POINT_2X_PHASE:
        return point->key_phase_channel > 0 && point->pulses_per_turn == 1;
    case MW_POINT_BLADE:
        return has_speed && point->blades > 0;
    case MW_POINT_PAD:
        return has_speed && point->pads > 0;
    case MW_POINT_GRID:
        return point->grid_hz > 0;
    case MW_POINT_OUTER:
        return has_speed && point->bearing.outer > 0;
    case MW_POINT_INNER:
        return has_speed && point->bearing.inner > 0;
    case MW_POINT_BALL:
        return has_speed && point->bearing.ball > 0;
    case MW_POINT_CAGE:
        return has_speed && point->bearing.cage > 0;
    default:
        return true;
    }
}

size_t mw_point_list_tags(const struct mw_point *point, enum mw_point_tag tags[MW_POINT_TAG_COUNT])
{
    size_t count = 0;
    for (enum mw_point_tag tag = 0; tag < MW_POINT_TAG_COUNT; tag++)
        if (gives(point, tag))
            tags[count++] = tag;
    return count;
}

size_t mw_point_find_tag(const struct mw_point *point, enum mw_point_tag tag)
{
    enum mw_point_tag tags[MW_POINT_TAG_COUNT];
    size_t count = mw_point_list_tags(point, tags);
    for (size_t i = 0; i < count; i++)
        if (tags[i] == tag)
            return point->first_tag + i;
    return MW_NONE;
}

const char *mw_point_tag_name(enum mw_point_tag tag)
{
    return names[tag];
}

char *mw_point_tag_unit(const struct mw_point *point, enum mw_point_tag tag)
{
    switch (tag) {
    case MW_POINT_CREST:
    case MW_POINT_SKEWNESS:
    case MW_POINT_KURTOSIS:
    case MW_POINT_WAVEFORM_FACTOR:
    case MW_POINT_MARGIN_FACTOR:
        return mw_strdup("");
    case MW_POINT_VARIANCE:
        return point->unit[0] ? mw_format("(%s)²", point->unit) : mw_strdup("");
    case MW_POINT_VELOCITY:
        return mw_strdup("mm/s");
    case MW_POINT_1X_PHASE:
    case MW_POINT_2X_PHASE:
        return mw_strdup("°");
    default:
        return mw_strdup(point->unit);
    }
}
