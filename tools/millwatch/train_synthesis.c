#include "train_synthesis.h"

#include "base/text.h"

#include <string.h>
#include <strings.h>

enum {
    MADE_PER_FAULT = 160
};

static const char *option_needed(enum mw_fault fault)
{
    static const char *const options[MW_FAULT_COUNT] = {
        [MW_FAULT_BLADE_PASSING] = "--blades",
        [MW_FAULT_THRUST_PAD] = "--pads",
        [MW_FAULT_KARMAN_VORTEX] = "--vortex-band",
        [MW_FAULT_ELECTROMAGNETIC] = "--grid",
    };
    return options[fault] ? options[fault] : "its order in --bearing";
}

static bool choose_fault(struct mw_synthesis *synthesis, const char *name, struct mw_error *err)
{
    enum mw_fault fault;
    if (strcmp(name, MW_CLASS_MIXTURE) == 0)
        return synthesis->mixture = true;
    if (!mw_fault_parse(name, &fault)) {
        struct mw_nearest nearest = { .wanted = name };
        mw_nearest_offer(&nearest, MW_CLASS_MIXTURE);
        for (fault = 0; fault < MW_FAULT_COUNT; fault++)
            mw_nearest_offer(&nearest, mw_fault_name(fault));
        return mw_fail(err, MW_ERR_USAGE, "--faults: no fault \"%s\"; did you mean \"%s\"?", name, nearest.best);
    }
    if (!mw_synthesis_can_make(&synthesis->machine, fault))
        return mw_fail(err, MW_ERR_USAGE, "--faults: %s needs %s", name, option_needed(fault));
    return synthesis->faults[fault] = true;
}

static size_t count_faults(const struct mw_synthesis *synthesis)
{
    size_t count = 0;
    for (enum mw_fault fault = 0; fault < MW_FAULT_COUNT; fault++)
        count += synthesis->faults[fault];
    return count;
}

bool synthesis_choose_faults(struct mw_synthesis *synthesis, const struct mw_arguments *arguments, struct mw_error *err)
{
    MW_AUTOFREE char *list = mw_strdup(mw_option_text(arguments, "faults"));
    if (!list) {
        for (enum mw_fault fault = 0; fault < MW_FAULT_COUNT; fault++)
            synthesis->faults[fault] = mw_synthesis_can_make(&synthesis->machine, fault);
        return true;
    }
    char *rest;
    for (const char *name = strtok_r(list, ", ", &rest); name; name = strtok_r(NULL, ", ", &rest))
        if (!choose_fault(synthesis, name, err))
            return false;
    return count_faults(synthesis) > (size_t)synthesis->mixture ||
           mw_fail(err, MW_ERR_USAGE, "--faults needs %s", synthesis->mixture ? "two faults to mix" : "a fault's name");
}

bool synthesis_uses(const struct labelled_file *file)
{
    return !file->left_out &&
           (strcasecmp(file->label, MW_CLASS_HEALTHY) == 0 || strcasecmp(file->label, "normal") == 0);
}

bool synthesis_plan(struct mw_synthesis *synthesis, const struct labelled_files *files, size_t *lessons,
                    struct mw_error *err)
{
    size_t healthy = 0;
    for (size_t i = 0; i < files->list.count; i++) {
        const struct labelled_file *file = &files->list.items[i];
        if (!synthesis_uses(file))
            continue;
        if (!(file->facts.shaft_hz > 0))
            return mw_fail(err, MW_ERR_INVALID,
                           "%s:%zu: --synthesize needs the shaft's speed: add an rpm column, or give --rpm",
                           file->index, file->line);
        healthy++;
    }
    if (healthy == 0)
        return mw_fail(err, MW_ERR_INVALID, "--synthesize adds faults to waveforms labelled \"%s\", and none is",
                       MW_CLASS_HEALTHY);
    synthesis->repeats = (MADE_PER_FAULT + healthy - 1) / healthy;
    *lessons += healthy * synthesis->repeats * (count_faults(synthesis) + synthesis->mixture);
    return true;
}
