#include "draft/meaning.h"

#include "table/header.h"
#include "table/measure.h"

#include <stdio.h>

#define SUMMARY                                                                                         \
    "max|min|maximum|minimum|std|stddev|stdev|sd|deviation|setpoint|setp|sp|ref|reference|soll*|limit|" \
    "theoretical|possible|psble|available|expected|forecast|target|demand|最大|最小"
#define TOTAL "counter|counts|count|hours|horimetro|acum*|energy|energia|energie|zahler|record|index|id|累计|电量"
#define STATE "status|state|code|alarm|mode|flag|running|run|estado|zustand|状态"
#define VIBRATION                                                                                                            \
    "vib*|*schwing|swing|sway|runout|throw|displacement|accel*|acc|oscil*|pulsation|kurtosis|振动|摆度|脉动|вибр|" \
    "биение"
#define HEAT "temp|temps|temperat*|*temperatur|tmp|tem|温|темп"
#define PART                                                                                             \
    "bear*|brg*|*lager|mancal|manc|cojinete|palier|cuscinetto|bucha|thrust|pad|stator|estator|winding*|" \
    "*wicklung|enrol*|devanado|bobinado|vikling|core|slipring|trafo|transformer|轴承|瓦|定子|绕组|подшип|статор"
#define WARM_PART "oil|oleo|aceite|huile|olje|ol|gear*|getriebe*|gen|generator|phase|fase|油|齿轮"
#define AMBIENT                                                                                               \
    "amb|ambient*|outdoor|outside|external|ext|exterior|aussen*|umgebung*|ute*|nac|nacelle|gondel*|room|air|" \
    "luft*|water|agua|*wasser|eau|vann|cooling|coolant|river|inlet|环境|机舱|水温|冷却|воздух|вод"
#define REACTIVE "*react|reativ*|blind*|reaktiv*|kvar|mvar|无功|реактив"
#define GRID "volt*|tens|tension|tensao|*spannung|freq*|frecuencia|cos|cosphi|pf|fp|factor|excit*|电压|频率|励磁|напряж"
#define POWER "*power|pwr|pow|pot|potencia|potenza|puissance|*leistung|effekt|load|mw|kw|功率|有功|负荷|мощност"
#define CURRENT "current|curr|cur|corr|corrente|corriente|courant|*strom|amps|apparent|aparente|电流|ток"
#define WIND "wind*|viento|vento|vent|ws|风速|ветр"
#define SPEED "speed|rpm|vel|velocidad*|vitesse|*drehzahl|turtall|rotacao|转速|оборот|скорост"
#define CONDITION                                                                                                           \
    "head|level|headwater|tailwater|niv|nivel|niveau|pegel|fallhohe|queda|salto|gate|wicket|vane|opening|"                  \
    "distrib*|abertura|apertura|pitch|flow|discharge|caudal|vazao|durchfluss|debit|torque|水头|水位|开度|流量|桨|" \
    "напор|уровень|расход"
#define OTHER "press*|pres|*druck|dir|direction|*richtung|yaw|humid*|rh|batt*|rain|fluxo|压力|风向|давлен"

static enum mw_meaning meaning_of_heat(const char *name)
{
    if (mw_name_has_word(name, PART))
        return MW_MEANS_PART_TEMPERATURE;
    if (mw_name_has_word(name, AMBIENT))
        return MW_MEANS_AMBIENT;
    return mw_name_has_word(name, WARM_PART) ? MW_MEANS_PART_TEMPERATURE : MW_MEANS_TEMPERATURE;
}

static enum mw_meaning meaning_of_quantity(enum mw_quantity quantity)
{
    static const enum mw_meaning meanings[MW_QUANTITY_TOTAL + 1] = {
        [MW_QUANTITY_POWER] = MW_MEANS_POWER,         [MW_QUANTITY_REACTIVE] = MW_MEANS_CONDITION,
        [MW_QUANTITY_CURRENT] = MW_MEANS_CURRENT,     [MW_QUANTITY_SPEED] = MW_MEANS_SPEED,
        [MW_QUANTITY_WIND] = MW_MEANS_CONDITION,      [MW_QUANTITY_LEVEL] = MW_MEANS_CONDITION,
        [MW_QUANTITY_FLOW] = MW_MEANS_CONDITION,      [MW_QUANTITY_POSITION] = MW_MEANS_CONDITION,
        [MW_QUANTITY_VIBRATION] = MW_MEANS_VIBRATION, [MW_QUANTITY_PRESSURE] = MW_MEANS_OTHER,
        [MW_QUANTITY_GRID] = MW_MEANS_GRID,           [MW_QUANTITY_DIRECTION] = MW_MEANS_OTHER,
        [MW_QUANTITY_TOTAL] = MW_MEANS_TOTAL,
    };
    return meanings[quantity];
}

enum mw_meaning mw_meaning_of(const char *name, const char *measure)
{
    static const struct {
        const char *words;
        enum mw_meaning meaning;
    } vocabulary[] = {
        { STATE, MW_MEANS_STATE },
        { TOTAL, MW_MEANS_TOTAL },
        { OTHER, MW_MEANS_OTHER },
        { REACTIVE, MW_MEANS_CONDITION },
        { GRID, MW_MEANS_GRID },
        { "apparent|aparente", MW_MEANS_CURRENT },
        { POWER, MW_MEANS_POWER },
        { CURRENT, MW_MEANS_CURRENT },
        { WIND, MW_MEANS_CONDITION },
        { SPEED, MW_MEANS_SPEED },
        { "rms|peak|crest", MW_MEANS_VIBRATION },
    };
    char stem[MW_FOLDED_MAX];
    snprintf(stem, sizeof(stem), "%.*s", (int)mw_measure_in_name(name).stem_length, name);
    enum mw_quantity quantity = mw_measure_parse(measure ? measure : "").quantity;
    if (mw_name_has_word(stem, SUMMARY))
        return MW_MEANS_SUMMARY;
    if (quantity == MW_QUANTITY_VIBRATION || (mw_name_has_word(stem, VIBRATION) && !mw_name_has_word(stem, STATE)))
        return MW_MEANS_VIBRATION;
    if (quantity == MW_QUANTITY_TEMPERATURE || mw_name_has_word(stem, HEAT))
        return meaning_of_heat(stem);
    if (quantity == MW_QUANTITY_POWER && !mw_name_has_word(stem, REACTIVE))
        return MW_MEANS_POWER;
    if (mw_name_has_word(stem, PART) && !mw_name_has_word(stem, CURRENT "|" GRID "|" OTHER "|" CONDITION "|" SPEED) &&
        !quantity)
        return MW_MEANS_PART_TEMPERATURE;
    for (size_t i = 0; i < MW_COUNT(vocabulary); i++)
        if (mw_name_has_word(stem, vocabulary[i].words))
            return vocabulary[i].meaning;
    /* The level or flow of oil says something about the machine, and so must not explain its channels away. */
    if (mw_name_has_word(stem, "oil|oleo|aceite|huile|ol|sump|cuba|leak*|油|cover"))
        return mw_name_has_word(stem, CONDITION) && !mw_name_has_word(stem, "cover") ? MW_MEANS_OTHER
                                                                                     : MW_MEANS_NOTHING;
    if (mw_name_has_word(stem, CONDITION))
        return MW_MEANS_CONDITION;
    if (!quantity && mw_name_has_word(stem, "amb|ambient*|outdoor|outside|nacelle|cooling"))
        return MW_MEANS_AMBIENT;
    return meaning_of_quantity(quantity);
}
