#include "cli.h"

#include "base/text.h"

#include <signal.h>
#include <string.h>

enum {
    EXIT_USAGE = 2,
    MOST_COMMANDS = 64
};

static const struct command *commands[MOST_COMMANDS];
static size_t command_count;

static const struct mw_option no_options[] = { { 0 } };
static const struct mw_option common_options[] = {
    { "config", "FILE", "the station file (default $MILLWATCH_CONFIG, then /etc/millwatch/millwatch.yaml)", 'c' },
    { "json", NULL, "print one JSON object a line" },
    { "help", NULL, "show how to use it", 'h' },
    { "version", NULL, "show the version" },
    { 0 },
};

void cli_register(const struct command *command)
{
    if (command_count == MOST_COMMANDS)
        abort();
    size_t place = command_count++;
    for (; place > 0 && strcmp(commands[place - 1]->name, command->name) > 0; place--)
        commands[place] = commands[place - 1];
    commands[place] = command;
}

static void print_overview(FILE *out)
{
    static const char *const groups[] = {
        [GROUP_SET_UP] = "Setting up",   [GROUP_LOOK] = "Looking",  [GROUP_ALARMS] = "Alarms",
        [GROUP_VIBRATION] = "Vibration", [GROUP_UPKEEP] = "Upkeep",
    };
    fputs("Usage: millwatch [-c FILE] COMMAND [OPTION...]\n"
          "Condition monitoring for hydro and wind stations.\n",
          out);
    for (size_t group = 0; group < MW_COUNT(groups); group++) {
        fprintf(out, "\n%s:\n", groups[group]);
        for (size_t i = 0; i < command_count; i++)
            if (commands[i]->group == group)
                fprintf(out, "  %-12s  %s\n", commands[i]->name, commands[i]->summary);
    }
    fputs("\nOptions:\n", out);
    mw_options_print_help(out, (const struct mw_option *const[]){ common_options, NULL });
    fputs("\n`millwatch COMMAND --help` shows a command's own options.\n", out);
}

static void print_usage(FILE *out, const struct command *command)
{
    fprintf(out, "Usage: millwatch [-c FILE] %s [OPTION...]%s%s\n", command->name, command->operands ? " " : "",
            command->operands ? command->operands : "");
}

/* The place of the command's name: the first word that is neither an option nor the value of -c. */
static int find_command_word(int argc, char **argv)
{
    int place = 1;
    while (place < argc && argv[place][0] == '-')
        place += strcmp(argv[place], "-c") == 0 || strcmp(argv[place], "--config") == 0 ? 2 : 1;
    return place;
}

static const struct command *find_command(const char *name, struct mw_error *err)
{
    struct mw_nearest nearest = { .wanted = name };
    for (size_t i = 0; i < command_count; i++) {
        if (strcmp(commands[i]->name, name) == 0)
            return commands[i];
        mw_nearest_offer(&nearest, commands[i]->name);
    }
    mw_error_set(err, MW_ERR_USAGE, "unknown command \"%s\"; did you mean %s?", name, nearest.best);
    return NULL;
}

static bool check_operands(const struct command *command, const struct mw_arguments *arguments, struct mw_error *err)
{
    size_t count = arguments->operands.count;
    if (count < command->min_operands)
        return mw_fail(err, MW_ERR_USAGE, "%s needs %s", command->name, command->operands);
    if (count > command->max_operands)
        return mw_fail(err, MW_ERR_USAGE, "%s does not expect \"%s\"", command->name,
                       arguments->operands.items[command->max_operands]);
    return true;
}

/* `words` lack the program's and the command's name. */
static bool run(struct cli *cli, const struct command *command, bool wants_help, int count, char **words,
                struct mw_error *err)
{
    const struct mw_option *const tables[] = {
        command && command->options ? command->options : no_options,
        command && command->shared_options ? command->shared_options : no_options,
        common_options,
        NULL,
    };
    if (!mw_arguments_parse(&cli->arguments, count, words, tables, err))
        return false;
    cli->json = mw_option_given(&cli->arguments, "json");
    wants_help |= mw_option_given(&cli->arguments, "help");
    if (mw_option_given(&cli->arguments, "version")) {
        puts("millwatch " MW_VERSION);
    } else if (!command) {
        print_overview(wants_help ? stdout : stderr);
        return wants_help || mw_fail(err, MW_ERR_USAGE, "no command given");
    } else if (wants_help) {
        print_usage(stdout, command);
        printf("%s\n\nOptions:\n", command->summary);
        mw_options_print_help(stdout, tables);
    } else {
        return check_operands(command, &cli->arguments, err) && command->run(cli, err);
    }
    return true;
}

static void remove_word(int *argc, char **argv, int place)
{
    memmove(argv + place, argv + place + 1, (size_t)(*argc - place) * sizeof(*argv));
    --*argc;
}

static int fail(const struct command *command, struct mw_error *err)
{
    cli_progress_done();
    mw_text_make_plain(err->message);
    fprintf(stderr, "millwatch: %s\n", err->message);
    if (err->code != MW_ERR_USAGE)
        return EXIT_FAILURE;
    if (command)
        print_usage(stderr, command);
    fprintf(stderr, "See `millwatch %s%s--help`.\n", command ? command->name : "", command ? " " : "");
    return EXIT_USAGE;
}

int main(int argc, char **argv)
{
    /* A limit on file size then reads as a full disk, instead of ending the program. */
    signal(SIGXFSZ, SIG_IGN);

    struct mw_error err = { 0 };
    const struct command *command = NULL;
    int place = find_command_word(argc, argv);
    bool wants_help = place < argc && strcmp(argv[place], "help") == 0;
    if (wants_help)
        remove_word(&argc, argv, place);
    if (place < argc) {
        if (!(command = find_command(argv[place], &err)))
            return fail(NULL, &err);
        remove_word(&argc, argv, place);
    }

    struct cli cli = { 0 };
    bool ok = run(&cli, command, wants_help, argc - 1, argv + 1, &err);
    mw_store_free(cli.store);
    mw_station_free(cli.station);
    mw_arguments_release(&cli.arguments);
    if ((fflush(stdout) != 0 || ferror(stdout)) && ok)
        ok = mw_fail_errno(&err, "cannot write the output");
    return ok ? EXIT_SUCCESS : fail(command, &err);
}
