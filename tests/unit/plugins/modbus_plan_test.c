#include "modbus/plan.h"

#include "base/random.h"
#include "support/suite.h"

static void add(struct mw_modbus_plan *plan, enum mw_modbus_table table, enum mw_modbus_type type, unsigned address)
{
    struct mw_modbus_item item = { { .table = table, .type = type, .address = address }, (uint32_t)plan->items.count };
    MW_PUSH(plan->items, item);
}

static bool holds_each_item_whole(const struct mw_modbus_plan *plan, const struct mw_modbus_device *device)
{
    size_t next = 0;
    for (size_t b = 0; b < plan->blocks.count; b++) {
        const struct mw_modbus_block *block = &plan->blocks.items[b];
        enum mw_modbus_table table = plan->items.items[block->first].value.table;
        if (block->first != next || block->count > device->max_registers)
            return false;
        unsigned covered = block->address;
        for (; next < block->first + block->item_count; next++) {
            const struct mw_modbus_value *value = &plan->items.items[next].value;
            if (value->table != table || value->address < block->address ||
                value->address > covered + device->max_hole ||
                mw_modbus_plan_find(plan, plan->items.items[next].slot) != b)
                return false;
            covered = MW_MAX(covered, value->address + mw_modbus_width(value->type));
        }
        if (covered != block->address + block->count)
            return false;
    }
    return next == plan->items.count;
}

START_TEST(random_maps_keep_to_the_limits_when_merged_and_split)
{
    struct mw_random random = { (uint64_t)_i };
    struct mw_modbus_device device = { .max_registers = 4 + mw_random_below(&random, 122), .max_hole = _i % 4 };
    MW_SCOPED(mw_modbus_plan) plan = { 0 };
    for (int i = 0; i < 150; i++)
        add(&plan, MW_MODBUS_HOLDING + mw_random_below(&random, 2), mw_random_below(&random, MW_MODBUS_BIT + 1),
            mw_random_below(&random, 200));
    mw_modbus_plan_merge(&plan, &device);
    ck_assert(holds_each_item_whole(&plan, &device));

    /* Half of a block may have holes that only the other half filled. */
    device.max_hole += MW_MODBUS_WORDS_MAX;
    for (size_t block = 0; block < plan.blocks.count;)
        block += !mw_modbus_plan_split(&plan, block);
    ck_assert(holds_each_item_whole(&plan, &device));
    for (size_t block = 0; block < plan.blocks.count; block++)
        ck_assert_uint_le(plan.blocks.items[block].count, MW_MODBUS_WORDS_MAX);
}
END_TEST

START_TEST(a_thousand_floats_take_seventeen_requests)
{
    MW_SCOPED(mw_modbus_plan) plan = { 0 };
    for (unsigned i = 1000; i-- > 0;)
        add(&plan, MW_MODBUS_HOLDING, MW_MODBUS_FLOAT32, 2 * i);
    mw_modbus_plan_merge(&plan, &(struct mw_modbus_device){ .max_registers = 125 });
    ck_assert_uint_eq(plan.blocks.count, 17);
    ck_assert_uint_eq(plan.blocks.items[0].count, 124);
}
END_TEST

MW_SUITE("plugins/modbus_plan")
{
    tcase_add_loop_test(tests, random_maps_keep_to_the_limits_when_merged_and_split, 0, 12);
    tcase_add_test(tests, a_thousand_floats_take_seventeen_requests);
}
