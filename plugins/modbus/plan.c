#include "modbus/plan.h"

void mw_modbus_plan_release(struct mw_modbus_plan *plan)
{
    free(plan->items.items);
    free(plan->blocks.items);
}

static unsigned end_of(const struct mw_modbus_value *value)
{
    return value->address + mw_modbus_width(value->type);
}

static int by_place(const void *left, const void *right)
{
    const struct mw_modbus_value *a = &((const struct mw_modbus_item *)left)->value;
    const struct mw_modbus_value *b = &((const struct mw_modbus_item *)right)->value;
    if (a->table != b->table)
        return (int)a->table - (int)b->table;
    return a->address != b->address ? (int)a->address - (int)b->address : (int)end_of(a) - (int)end_of(b);
}

static struct mw_modbus_block block_of(const struct mw_modbus_plan *plan, size_t first, size_t count)
{
    struct mw_modbus_block block = { first, count, plan->items.items[first].value.address };
    for (size_t i = first; i < first + count; i++)
        block.count = MW_MAX(block.count, end_of(&plan->items.items[i].value) - block.address);
    return block;
}

static bool try_to_add(const struct mw_modbus_plan *plan, const struct mw_modbus_device *device,
                       struct mw_modbus_block *block, const struct mw_modbus_value *value)
{
    unsigned most = mw_modbus_holds_bits(value->table) ? device->max_bits : device->max_registers;
    if (value->table != plan->items.items[block->first].value.table ||
        value->address > block->address + block->count + device->max_hole || end_of(value) - block->address > most)
        return false;
    block->item_count++;
    block->count = MW_MAX(block->count, end_of(value) - block->address);
    return true;
}

void mw_modbus_plan_merge(struct mw_modbus_plan *plan, const struct mw_modbus_device *device)
{
    if (plan->items.count)
        qsort(plan->items.items, plan->items.count, sizeof(*plan->items.items), by_place);
    plan->blocks.count = 0;
    for (size_t i = 0; i < plan->items.count; i++)
        if (i == 0 ||
            !try_to_add(plan, device, &plan->blocks.items[plan->blocks.count - 1], &plan->items.items[i].value))
            MW_PUSH(plan->blocks, block_of(plan, i, 1));
}

bool mw_modbus_plan_split(struct mw_modbus_plan *plan, size_t index)
{
    struct mw_modbus_block whole = plan->blocks.items[index];
    const struct mw_modbus_item *items = plan->items.items + whole.first;
    /* The cut nearest the middle that does not part the bits of one register. */
    size_t cut = 0;
    for (size_t i = 1; i < whole.item_count && (!cut || i <= whole.item_count / 2); i++)
        if (by_place(&items[i - 1], &items[i]) != 0)
            cut = i;
    if (!cut)
        return false;

    MW_PUSH(plan->blocks, whole);
    struct mw_modbus_block *blocks = plan->blocks.items;
    memmove(blocks + index + 1, blocks + index, (plan->blocks.count - 1 - index) * sizeof(*blocks));
    blocks[index] = block_of(plan, whole.first, cut);
    blocks[index + 1] = block_of(plan, whole.first + cut, whole.item_count - cut);
    return true;
}

size_t mw_modbus_plan_find(const struct mw_modbus_plan *plan, uint32_t slot)
{
    size_t item = 0, block = 0;
    while (plan->items.items[item].slot != slot)
        item++;
    while (item >= plan->blocks.items[block].first + plan->blocks.items[block].item_count)
        block++;
    return block;
}
