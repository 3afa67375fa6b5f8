#include "health/benchmark_parts.h"

#include "health/codec.h"

static void code_channel(const struct mw_codec *codec, struct mw_channel_model *model)
{
    struct mw_channel_range *range = &model->facts.range;
    struct mw_accuracy *accuracy = &model->facts.accuracy;
    mw_codec_count(codec, &model->facts.samples, SIZE_MAX);
    MW_CODEC_NUMBERS(codec, &range->min, &range->p05, &range->p95, &range->max, &model->facts.presence,
                     &model->facts.noise, &model->facts.wander);
    MW_CODEC_NUMBERS(codec, &accuracy->picp, &accuracy->pinaw, &accuracy->mae, &accuracy->rmse, &accuracy->mape,
                     &accuracy->r);
    MW_CODEC_NUMBERS(codec, &model->unit, &model->calibration.trust, &model->calibration.lower.gain,
                     &model->calibration.lower.offset, &model->calibration.upper.gain,
                     &model->calibration.upper.offset);
}

static void code_ranges(const struct mw_codec *codec, struct mw_feature_range *ranges, size_t count)
{
    for (size_t k = 0; k < count; k++) {
        mw_codec_floats(codec, &ranges[k].low, 1);
        mw_codec_floats(codec, &ranges[k].high, 1);
    }
}

static void code_benchmark(const struct mw_codec *codec, struct mw_benchmark *benchmark)
{
    for (size_t j = 0; j < benchmark->condition_count; j++) {
        struct mw_condition_facts *facts = &benchmark->conditions[j];
        mw_codec_flag(codec, &facts->is_used);
        MW_CODEC_NUMBERS(codec, &facts->mean, &facts->scale, &facts->p02, &facts->p98);
    }
    code_ranges(codec, benchmark->seen, benchmark->width);
    code_ranges(codec, benchmark->familiar, benchmark->channel_count * benchmark->condition_count);
    for (size_t c = 0; c < benchmark->channel_count; c++) {
        code_channel(codec, &benchmark->channels[c]);
        mw_bends_code(codec, &benchmark->channels[c].bends, benchmark->width);
    }
    mw_codec_doubles(codec, benchmark->lines, benchmark->channel_count * MW_MEMBERS * (benchmark->width + 1));
    mw_codec_count(codec, &benchmark->block_count, MW_COUNT(benchmark->block_starts));
    for (size_t block = 0; block < benchmark->block_count; block++)
        mw_codec_time(codec, &benchmark->block_starts[block]);
}

void mw_benchmark_encode(const struct mw_benchmark *benchmark, struct mw_bytes *out)
{
    struct mw_benchmark shallow = *benchmark;
    code_benchmark(&(struct mw_codec){ .out = out }, &shallow);
    mw_remainder_encode(benchmark->remainder, out);
}

struct mw_benchmark *mw_benchmark_decode(struct mw_reader *reader, size_t conditions, size_t channels)
{
    MW_AUTO(mw_benchmark) benchmark = mw_benchmark_allocate(conditions, channels);
    code_benchmark(&(struct mw_codec){ .in = reader }, benchmark);
    benchmark->remainder = mw_remainder_decode(reader, benchmark->width, channels);
    return reader->failed ? NULL : MW_TAKE(benchmark);
}
