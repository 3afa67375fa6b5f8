#include "machine_flags.h"

#include <math.h>
#include <string.h>

enum {
    MOST_PARTS = 1000
};

const struct mw_option machine_flags[] = {
    { "rpm", "N", "the shaft's speed, in r/min" },
    { "bearing", "outer=X,inner=X,ball=X,cage=X", "a rolling bearing's fault orders; any may be left out" },
    { "blades", "N", "the runner's or rotor's blades" },
    { "pads", "N", "the thrust bearing's pads" },
    { "grid", "HZ", "the grid's frequency" },
    { "vortex-band", "LOW,HIGH", "where trailing edges shed vortices, in Hz" },
    { "rate", "HZ", "the sampling rate of files that state none" },
    { "channel", "N", "which channel of a file to read, from 1" },
    { 0 },
};

/* Reads a number above 0 that ends the text or is followed by a comma, and moves past both. */
static bool take_number(const char **text, double *value)
{
    char *end;
    *value = strtod(*text, &end);
    end += strspn(end, " ");
    *text = end + (*end == ',');
    return *value > 0 && isfinite(*value) && (*end == ',' || *end == '\0');
}

static double *take_part(const char **text, struct mw_machine *machine)
{
    const struct {
        const char *key;
        double *order;
    } parts[] = { { "outer=", &machine->outer },
                  { "inner=", &machine->inner },
                  { "ball=", &machine->ball },
                  { "cage=", &machine->cage } };
    *text += strspn(*text, " ");
    for (size_t i = 0; i < MW_COUNT(parts); i++)
        if (strncmp(*text, parts[i].key, strlen(parts[i].key)) == 0) {
            *text += strlen(parts[i].key);
            return parts[i].order;
        }
    return NULL;
}

static bool parse_bearing(const char *given, struct mw_machine *machine, struct mw_error *err)
{
    for (const char *text = given; text && (*text || text == given);) {
        double *order = take_part(&text, machine);
        if (!order || *order > 0 || !take_number(&text, order) || *order > MOST_PARTS)
            return mw_fail(
                err, MW_ERR_USAGE,
                "--bearing takes each order once, as in outer=3.58,inner=5.42,ball=2.36,cage=0.4; not \"%s\"", given);
    }
    return true;
}

static bool parse_band(const char *given, double *band_hz, struct mw_error *err)
{
    const char *text = given;
    if (!text ||
        (take_number(&text, &band_hz[0]) && take_number(&text, &band_hz[1]) && !*text && band_hz[0] < band_hz[1]))
        return true;
    return mw_fail(err, MW_ERR_USAGE, "--vortex-band takes two rising frequencies, as in 80,140; not \"%s\"", given);
}

static bool parse_count(const struct mw_arguments *arguments, const char *name, unsigned *count, struct mw_error *err)
{
    int64_t value = *count;
    bool ok = mw_option_integer(arguments, name, 1, MOST_PARTS, &value, err);
    *count = (unsigned)value;
    return ok;
}

bool machine_flags_parse(const struct mw_arguments *arguments, struct mw_machine *machine,
                         struct mw_waveform_options *reading, struct mw_error *err)
{
    double rpm = NAN;
    if (!mw_option_number(arguments, "rpm", 0.01, 1e6, &rpm, err))
        return false;
    if (!isnan(rpm))
        machine->shaft_hz = rpm / 60;
    return parse_bearing(mw_option_text(arguments, "bearing"), machine, err) &&
           parse_count(arguments, "blades", &machine->blades, err) &&
           parse_count(arguments, "pads", &machine->pads, err) &&
           mw_option_number(arguments, "grid", 1, 1000, &machine->grid_hz, err) &&
           parse_band(mw_option_text(arguments, "vortex-band"), machine->vortex_band_hz, err) &&
           mw_option_number(arguments, "rate", MW_WAVEFORM_MIN_RATE_HZ, MW_WAVEFORM_MAX_RATE_HZ, &reading->rate_hz,
                            err) &&
           parse_count(arguments, "channel", &reading->channel, err);
}
