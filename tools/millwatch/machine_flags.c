#include "machine_flags.h"

#include <math.h>
#include <string.h>

#define MOST_CHANNELS 1024
#define MOST_BLADES 1000
#define HIGHEST_ORDER 1000

const struct mw_option machine_flags[] = {
    { "rpm", "N", "the shaft's speed in r/min" },
    { "bearing", "ORDERS", "outer=X,inner=X,ball=X,cage=X in multiples of the shaft's speed; any may be left out" },
    { "blades", "N", "the number of runner blades" },
    { "pads", "N", "the number of thrust pads" },
    { "grid", "HZ", "the grid's frequency" },
    { "vortex-band", "LOW,HIGH", "where trailing edges shed vortices, in Hz" },
    { "rate", "HZ", "the sample rate of files that do not carry theirs" },
    { "channel", "N|NAME", "which channel, column or variable to read; default the first" },
    { 0 },
};

bool band_flag_parse(const struct mw_arguments *arguments, const char *name, struct mw_band *band, struct mw_error *err)
{
    const char *text = mw_option_text(arguments, name);
    if (!text)
        return true;
    char *end;
    double low_hz = strtod(text, &end), high_hz = end > text && *end == ',' ? strtod(end + 1, &end) : NAN;
    if (*end || !(low_hz >= 0 && high_hz > low_hz && isfinite(high_hz)))
        return mw_fail(err, MW_ERR_USAGE, "--%s: \"%s\" is not a band; write it like 10,1000", name, text);
    *band = (struct mw_band){ low_hz, high_hz };
    return true;
}

static bool read_order(char *item, struct mw_machine *machine, struct mw_error *err)
{
    static const char *const parts[] = { "outer", "inner", "ball", "cage" };
    double *const orders[] = { &machine->outer, &machine->inner, &machine->ball, &machine->cage };
    size_t length = strcspn(item, "="), part = 0;
    while (part < MW_COUNT(parts) && (strlen(parts[part]) != length || strncmp(item, parts[part], length) != 0))
        part++;
    if (part == MW_COUNT(parts) || !item[length])
        return mw_fail(err, MW_ERR_USAGE, "--bearing: \"%s\" is not outer=X, inner=X, ball=X or cage=X", item);
    if (*orders[part] > 0)
        return mw_fail(err, MW_ERR_USAGE, "--bearing: %s is given twice", parts[part]);
    char *end;
    *orders[part] = strtod(item + length + 1, &end);
    if (*end || !(*orders[part] > 0 && *orders[part] <= HIGHEST_ORDER) || machine->cage >= 1)
        return mw_fail(err, MW_ERR_USAGE,
                       "--bearing: \"%s\": give a positive multiple of the shaft's speed, not Hz; a cage is below 1",
                       item);
    return true;
}

static bool read_bearing(const char *text, struct mw_machine *machine, struct mw_error *err)
{
    MW_AUTOFREE char *copy = mw_strdup(text);
    for (char *rest = copy, *item; (item = strsep(&rest, ","));)
        if (!read_order(item + strspn(item, " "), machine, err))
            return false;
    return true;
}

static bool read_channel(const struct mw_arguments *arguments, struct mw_waveform_options *reading,
                         struct mw_error *err)
{
    const char *text = mw_option_text(arguments, "channel");
    int64_t channel = 0;
    if (text && text[strspn(text, "0123456789")])
        reading->name = text;
    else if (!mw_option_integer(arguments, "channel", 1, MOST_CHANNELS, &channel, err))
        return false;
    reading->channel = (unsigned)channel;
    return true;
}

bool machine_flags_parse(const struct mw_arguments *arguments, struct mw_machine *machine,
                         struct mw_waveform_options *reading, struct mw_error *err)
{
    *machine = (struct mw_machine){ 0 };
    *reading = (struct mw_waveform_options){ 0 };
    double rpm = 0;
    int64_t blades = 0, pads = 0;
    struct mw_band vortex = { 0 };
    if (!mw_option_number(arguments, "rpm", 0.01, 1e6, &rpm, err) ||
        !mw_option_integer(arguments, "blades", 1, MOST_BLADES, &blades, err) ||
        !mw_option_integer(arguments, "pads", 1, MOST_BLADES, &pads, err) ||
        !mw_option_number(arguments, "grid", 1, 1000, &machine->grid_hz, err) ||
        !mw_option_number(arguments, "rate", MW_WAVEFORM_MIN_RATE_HZ, MW_WAVEFORM_MAX_RATE_HZ, &reading->rate_hz,
                          err) ||
        !band_flag_parse(arguments, "vortex-band", &vortex, err) || !read_channel(arguments, reading, err))
        return false;
    machine->shaft_hz = rpm / 60;
    machine->blades = (unsigned)blades;
    machine->pads = (unsigned)pads;
    machine->vortex_band_hz[0] = vortex.low_hz;
    machine->vortex_band_hz[1] = vortex.high_hz;
    return read_bearing(mw_option_text(arguments, "bearing"), machine, err);
}
