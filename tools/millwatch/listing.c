#include "listing.h"

#include "base/text.h"

const struct mw_option listing_options[] = {
    { "unit", "U", "only this unit" },
    { "from", "TIME", "from this time on; in the station's time zone unless it has an offset" },
    { "until", "TIME", "before this time" },
    { "csv", NULL, "print CSV" },
    { 0 },
};

bool listing_start(struct cli *cli, struct listing *listing, struct mw_error *err)
{
    *listing = (struct listing){ .from = MW_NO_TIME, .until = MW_END_OF_TIME };
    listing->csv = mw_option_given(&cli->arguments, "csv");
    if (listing->csv && cli->json)
        return mw_fail(err, MW_ERR_USAGE, "give --csv or --json, not both");
    return cli_units(cli, &listing->units, err) && cli_time_option(cli, "from", &listing->from, err) &&
           cli_time_option(cli, "until", &listing->until, err) && (listing->store = cli_store(cli, MW_STORE_READ, err));
}

void listing_cell(const char *text, int width)
{
    int padding = MW_MAX(abs(width) - (int)mw_text_width(text), 0);
    printf("%*s%s%*s  ", width > 0 ? padding : 0, "", text, width < 0 ? padding : 0, "");
}
