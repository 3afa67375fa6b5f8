#include "base/log.h"
#include "cli.h"
#include "dsp/clipping.h"
#include "machine_flags.h"
#include "train_synthesis.h"

#include <libgen.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

struct training {
    const char *out;
    int64_t steps, width, seed;
    bool synthesize;
    struct mw_synthesis synthesis;
    struct labelled_files files;
    struct mw_sampling sampling;
    struct mw_trainer *trainer;
};

static void training_release(struct training *training)
{
    labelled_files_release(&training->files);
    mw_trainer_free(training->trainer);
}

static bool read_options(struct training *training, const struct mw_arguments *arguments, struct mw_error *err)
{
    training->out = mw_option_text(arguments, "out");
    training->synthesize = mw_option_given(arguments, "synthesize");
    if (!training->out || !*training->out)
        return mw_fail(err, MW_ERR_USAGE, "say where to write the model: --out MODEL");
    if (mw_option_given(arguments, "faults") && !training->synthesize)
        return mw_fail(err, MW_ERR_USAGE, "--faults goes with --synthesize");
    if (!mw_option_integer(arguments, "steps", 1, 100000, &training->steps, err) ||
        !mw_option_integer(arguments, "width", 1, MW_NETWORK_MAX_WIDTH, &training->width, err) ||
        !mw_option_integer(arguments, "seed", 0, INT64_MAX, &training->seed, err) ||
        !machine_flags_parse(arguments, &training->synthesis.machine, &training->files.reading, err))
        return false;
    training->files.shaft_hz = training->synthesis.machine.shaft_hz;
    training->synthesis.random.state = ~(uint64_t)training->seed;
    return !training->synthesize || synthesis_choose_faults(&training->synthesis, arguments, err);
}

static bool is_same_file(const char *path, const struct stat *other)
{
    struct stat status;
    return stat(path, &status) == 0 && status.st_dev == other->st_dev && status.st_ino == other->st_ino;
}

/* Before training, so that nobody waits to hear it. */
static bool check_destination(const struct training *training, struct mw_error *err)
{
    MW_AUTOFREE char *folder = mw_strdup(training->out);
    struct stat existing;
    if (access(dirname(folder), W_OK | X_OK) != 0)
        return mw_fail_errno(err, "cannot write %s", training->out);
    if (stat(training->out, &existing) != 0)
        return true;
    if (!S_ISREG(existing.st_mode))
        return mw_fail(err, MW_ERR_INVALID, "cannot write %s: it exists and is not a plain file", training->out);
    for (size_t i = 0; i < training->files.list.count; i++) {
        const struct labelled_file *file = &training->files.list.items[i];
        if (is_same_file(file->index, &existing) || is_same_file(file->path, &existing))
            return mw_fail(err, MW_ERR_INVALID, "--out %s would replace one of the inputs", training->out);
    }
    return true;
}

static bool read_indexes(struct training *training, const struct mw_arguments *arguments, struct mw_error *err)
{
    struct labelled_files *files = &training->files;
    bool ok = true;
    for (size_t i = 0; ok && i < arguments->operands.count; i++)
        ok = labelled_files_add(files, arguments->operands.items[i], err);
    cli_progress_done();
    if (ok && files->list.count == 0)
        return mw_fail(err, MW_ERR_INVALID, "%s lists no labelled waveform", arguments->operands.items[0]);
    if (ok && files->unlabelled > 0)
        mw_log(MW_LOG_WARNING, "rows passed over for having no label: %zu", files->unlabelled);
    return ok;
}

static bool plan(struct training *training, struct mw_error *err)
{
    struct labelled_files *files = &training->files;
    MW_AUTOFREE struct mw_record_facts *facts = MW_NEW(struct mw_record_facts, files->list.count);
    for (size_t i = 0; i < files->list.count; i++)
        facts[i] = files->list.items[i].facts;
    training->sampling = mw_sampling_plan(facts, files->list.count);
    for (size_t i = 0; i < files->list.count; i++) {
        struct labelled_file *file = &files->list.items[i];
        struct mw_error why;
        file->left_out =
            !mw_sampling_accepts(&training->sampling, facts[i].count, facts[i].rate_hz, facts[i].shaft_hz, &why);
        if (file->left_out)
            mw_log(MW_LOG_WARNING, "%s:%zu: %s is left out: %s", file->index, file->line, file->path, why.message);
    }
    size_t lessons = files->list.count;
    if (training->synthesize && !synthesis_plan(&training->synthesis, files, &lessons, err))
        return false;
    training->trainer = mw_trainer_new(&training->sampling, lessons, (uint64_t)training->seed);
    return true;
}

static bool teach_file(struct training *training, size_t index, struct mw_error *err)
{
    struct labelled_file *file = &training->files.list.items[index];
    MW_SCOPED(mw_waveform) waveform = { 0 };
    if (!labelled_file_read(&training->files, file, &waveform, err))
        return false;
    if (mw_waveform_clipped_share(&waveform) > 0)
        mw_log(MW_LOG_WARNING, "%s:%zu: %s is clipped", file->index, file->line, file->path);
    const struct mw_lesson lesson = { file->label, &waveform, file->facts.shaft_hz, index, false };
    bool ok = mw_trainer_add(training->trainer, &lesson, err);
    if (ok && training->synthesize && synthesis_uses(file))
        ok = mw_synthesis_teach(&training->synthesis, training->trainer, &training->sampling, &lesson, err);
    return ok || mw_fail_within(err, "%s:%zu", file->index, file->line);
}

static bool has_class(const struct mw_trainer *trainer, const char *label)
{
    struct mw_class_summary category;
    for (size_t i = 0; (category = mw_trainer_class(trainer, i)).label; i++)
        if (strcmp(category.label, label) == 0)
            return true;
    return false;
}

static bool teach(struct training *training, struct mw_error *err)
{
    size_t count = training->files.list.count;
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        cli_progress("reading waveforms", (double)i / (double)count);
        ok = training->files.list.items[i].left_out || teach_file(training, i, err);
    }
    cli_progress_done();
    for (enum mw_fault fault = 0; ok && fault < MW_FAULT_COUNT; fault++)
        if (training->synthesis.faults[fault] && !has_class(training->trainer, mw_fault_name(fault)))
            mw_log(MW_LOG_WARNING, "%s is left out: the waveforms' rate is too low to hold it", mw_fault_name(fault));
    if (ok && !mw_trainer_class(training->trainer, 1).label)
        return mw_fail(err, MW_ERR_INVALID,
                       "every waveform is labelled \"%s\"; a classifier needs at least two labels%s",
                       mw_trainer_class(training->trainer, 0).label,
                       training->synthesize ? "" : " (--synthesize makes faults from healthy waveforms)");
    return ok;
}

/* A daemon that reads the model meanwhile gets the old one or the new, never half of one. */
static bool replace_file(const char *path, const struct mw_bytes *bytes, struct mw_error *err)
{
    MW_AUTOFREE char *partial = mw_format("%s.%ld.partial", path, (long)getpid());
    FILE *file = fopen(partial, "wbxe");
    if (!file)
        return mw_fail_errno(err, "cannot write %s", path);
    bool written =
        fwrite(bytes->data, 1, bytes->size, file) == bytes->size && fflush(file) == 0 && fsync(fileno(file)) == 0;
    if (fclose(file) == 0 && written && rename(partial, path) == 0)
        return true;
    mw_error_set_errno(err, "cannot write %s", path);
    unlink(partial);
    return false;
}

static void print_summary(const struct training *training, bool as_json)
{
    const struct mw_sampling *sampling = &training->sampling;
    double segment_s = (double)sampling->segment / sampling->rate_hz;
    json_t *classes = as_json ? json_array() : NULL;
    if (!as_json)
        printf("Wrote %s, for waveforms of %.3g s or more at %.5g Hz or more.\n\n%8s %8s  label\n", training->out,
               segment_s, sampling->rate_hz, "files", "made");
    struct mw_class_summary category;
    for (size_t i = 0; (category = mw_trainer_class(training->trainer, i)).label; i++)
        if (as_json)
            json_array_append_new(classes, json_pack("{s:o, s:I, s:I}", "label", mw_json_text(category.label), "files",
                                                     (json_int_t)category.measured, "made", (json_int_t)category.made));
        else
            printf("%8zu %8zu  %s\n", category.measured, category.made, category.label);
    if (as_json)
        cli_print_json(json_pack("{s:o, s:f, s:f, s:o}", "model", mw_json_text(training->out), "rate",
                                 sampling->rate_hz, "seconds", segment_s, "classes", classes));
}

static void show_progress(double fraction)
{
    cli_progress("training", fraction);
}

static bool train(struct cli *cli, struct mw_error *err)
{
    MW_SCOPED(training) training = { .steps = MW_TRAINING_STEPS, .width = MW_NETWORK_WIDTH, .seed = 1 };
    if (!read_options(&training, &cli->arguments, err) || !read_indexes(&training, &cli->arguments, err) ||
        !check_destination(&training, err) || !plan(&training, err) || !teach(&training, err))
        return false;
    MW_SCOPED(mw_bytes) model = { 0 };
    mw_classifier_encode(
        mw_trainer_run(training.trainer, (size_t)training.steps, (size_t)training.width, show_progress), &model);
    cli_progress_done();
    if (!replace_file(training.out, &model, err))
        return false;
    print_summary(&training, cli->json);
    return true;
}

static const struct mw_option options[] = {
    { "out", "MODEL", "the model file to write", 'o' },
    { "synthesize", NULL, "also learn faults made from the healthy waveforms" },
    { "faults", "NAME,...", "which to make; default: all that the machine's description allows" },
    { "steps", "N", "training steps; default 300" },
    { "width", "N", "of the network's layers; default 128" },
    { "seed", "N", "of the random numbers; default 1" },
    { 0 },
};

CLI_COMMAND(train, .name = "train", .group = GROUP_VIBRATION, .operands = "INDEX.csv...", .min_operands = 1,
            .max_operands = SIZE_MAX, .summary = "train the fault classifier on labelled waveforms", .options = options,
            .shared_options = machine_flags, .run = train);
