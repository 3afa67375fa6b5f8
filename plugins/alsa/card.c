#include "alsa/card.h"

#include "base/memory.h"

#include <alsa/asoundlib.h>
#include <pthread.h>

#define CHUNK 4096
#define BUFFER_US 1000000

const char *const mw_card_format_names[] = { "auto", "int32", "int24", "int16", "float32", NULL };
static const snd_pcm_format_t formats[] = {
    SND_PCM_FORMAT_UNKNOWN, SND_PCM_FORMAT_S32_LE,   SND_PCM_FORMAT_S24_3LE,
    SND_PCM_FORMAT_S16_LE,  SND_PCM_FORMAT_FLOAT_LE,
};

struct mw_card {
    snd_pcm_t *pcm;
    snd_pcm_format_t format;
    unsigned inputs, wanted_inputs;
    size_t sample_size;
    uint8_t *chunk;
};

/* The library would otherwise write to standard error at every retry. */
static void say_nothing(const char *file, int line, const char *function, int cause, const char *format, ...)
{
    (void)file, (void)line, (void)function, (void)cause, (void)format;
}

static void quieten_library(void)
{
    snd_lib_error_set_handler(say_nothing);
}

static bool choose_parameters(struct mw_card *card, const struct mw_card_options *options, snd_pcm_hw_params_t *choice,
                              struct mw_plugin_error *err)
{
    snd_pcm_t *pcm = card->pcm;
    if (snd_pcm_hw_params_any(pcm, choice) < 0 || snd_pcm_hw_params_set_rate_resample(pcm, choice, 0) < 0 ||
        snd_pcm_hw_params_set_access(pcm, choice, SND_PCM_ACCESS_RW_INTERLEAVED) < 0)
        return mw_plugin_fail(err, 0, "it cannot record interleaved samples; try plughw: for hw:");

    size_t index = (size_t)options->format;
    while (!options->format && ++index < MW_COUNT(formats) - 1 &&
           snd_pcm_hw_params_test_format(pcm, choice, formats[index]) < 0)
        continue;
    card->format = formats[index];
    if (snd_pcm_hw_params_set_format(pcm, choice, card->format) < 0)
        return mw_plugin_fail(err, 0, "it does not have the sample format; try plughw: for hw:");

    card->inputs = card->wanted_inputs;
    if (snd_pcm_hw_params_set_channels_min(pcm, choice, &card->inputs) < 0 ||
        snd_pcm_hw_params_set_channels_first(pcm, choice, &card->inputs) < 0)
        return mw_plugin_fail(err, 0, "it does not have %u inputs", card->wanted_inputs);
    if (snd_pcm_hw_params_set_rate(pcm, choice, (unsigned)options->rate_hz, 0) < 0)
        return mw_plugin_fail(err, 0, "it cannot sample at %d Hz", options->rate_hz);

    unsigned buffer_us = BUFFER_US, period_us = BUFFER_US / 20;
    snd_pcm_hw_params_set_buffer_time_near(pcm, choice, &buffer_us, NULL);
    snd_pcm_hw_params_set_period_time_near(pcm, choice, &period_us, NULL);
    return true;
}

static bool start(struct mw_card *card, const struct mw_card_options *options, struct mw_plugin_error *err)
{
    int result = snd_pcm_open(&card->pcm, options->device, SND_PCM_STREAM_CAPTURE, SND_PCM_NONBLOCK);
    if (result < 0) {
        card->pcm = NULL;
        return mw_plugin_fail(err, 0, "cannot open it: %s; `arecord -L` lists the devices", snd_strerror(result));
    }
    MW_AUTOFREE snd_pcm_hw_params_t *choice = mw_alloc(1, snd_pcm_hw_params_sizeof());
    if (!choose_parameters(card, options, choice, err))
        return false;
    if ((result = snd_pcm_hw_params(card->pcm, choice)) < 0 || (result = snd_pcm_start(card->pcm)) < 0)
        return mw_plugin_fail(err, 0, "cannot start it: %s", snd_strerror(result));
    card->sample_size = (size_t)snd_pcm_format_physical_width(card->format) / 8;
    card->chunk = mw_alloc(CHUNK, card->inputs * card->sample_size);
    return true;
}

struct mw_card *mw_card_open(const struct mw_card_options *options, struct mw_plugin_error *err)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, quieten_library);
    struct mw_card *card = MW_NEW(struct mw_card, 1);
    card->wanted_inputs = (unsigned)options->inputs;
    if (start(card, options, err))
        return card;
    mw_card_close(card);
    return NULL;
}

void mw_card_close(struct mw_card *card)
{
    if (!card)
        return;
    if (card->pcm)
        snd_pcm_close(card->pcm);
    free(card->chunk);
    free(card);
}

static float sample_at(const struct mw_card *card, const uint8_t *bytes)
{
    uint32_t bits = 0;
    for (size_t i = 0; i < card->sample_size; i++)
        bits = bits >> 8 | (uint32_t)bytes[i] << 24;
    float sample = (float)(int32_t)bits * 0x1p-31f;
    if (card->format == SND_PCM_FORMAT_FLOAT_LE)
        memcpy(&sample, &bits, sizeof(sample));
    return sample;
}

long mw_card_read(struct mw_card *card, size_t most, float *const *inputs, size_t at, struct mw_plugin_error *err)
{
    snd_pcm_wait(card->pcm, 100);
    snd_pcm_sframes_t count = snd_pcm_readi(card->pcm, card->chunk, MW_MIN(most, CHUNK));
    if (count == -EAGAIN || count == -EINTR)
        return 0;
    if (count < 0) {
        mw_plugin_error_set(err, 0, "%s",
                            count == -EPIPE ? "samples were lost (an overrun)" : snd_strerror((int)count));
        return -1;
    }
    for (unsigned input = 0; input < card->wanted_inputs; input++)
        for (size_t i = 0; inputs[input] && i < (size_t)count; i++)
            inputs[input][at + i] = sample_at(card, card->chunk + (i * card->inputs + input) * card->sample_size);
    return count;
}
