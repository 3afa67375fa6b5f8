/* A line with a JSON path, then an MQTT message. */

#include "mqtt/payload.h"
#include "fuzz.h"

#include <math.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const uint8_t *line_end = size ? memchr(data, '\n', size) : NULL;
    size_t start = line_end ? (size_t)(line_end + 1 - data) : 0;
    char *path = text_of(data, start ? start - 1 : 0);
    double number;
    int64_t time;
    if (!mw_payload_number(data + start, size - start, &number))
        REQUIRE(isnan(number));
    json_t *root = mw_payload_json(data + start, size - start);
    const json_t *field = root && mw_json_path_is_valid(path) ? mw_json_path_follow(path, root) : NULL;
    if (field) {
        mw_payload_field_number(field, &number);
        mw_payload_field_time(field, &time);
    }
    json_decref(root);
    free(path);
    return 0;
}
