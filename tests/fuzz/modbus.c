/* Two bytes choose the request; the rest is the device's reply. */

#include "fuzz.h"
#include "modbus/frame.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size < 2)
        return 0;
    static struct mw_modbus_reply reply;
    struct mw_modbus_request request = { 1, (enum mw_modbus_table)(data[0] % 4), 0,
                                         1U + data[1] % MODBUS_MAX_READ_REGISTERS };
    if (mw_modbus_take_reply(&request, data + 2, size - 2, &reply) && reply.outcome == MW_MODBUS_ANSWERED)
        REQUIRE(size - 2 == 3 + mw_modbus_data_size(&request));
    return 0;
}
