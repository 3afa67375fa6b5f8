#include "config/station.h"
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct mw_error err = { 0 };
    MW_AUTO(mw_station) station = mw_station_parse((const char *)data, size, "station.yaml", &err);
    REQUIRE(station ? station->record_every_ms > 0 : strstr(err.message, "station.yaml") != NULL);
    return 0;
}
