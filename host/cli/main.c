/* earshot: choose the command and run it. */

#include <signal.h>

#include "cli/commands.h"
#include "core/parallel.h"
#include "earshot/version.h"
#include "formats/text.h"

enum { FOR_NEWCOMERS = 4 };

static const cli_command *const commands[] = {
    &cli_demo,   &cli_init,      &cli_measure, &cli_process,  &cli_devices, &cli_check,
    &cli_table,  &cli_calibrate, &cli_import,  &cli_estimate, &cli_train,   &cli_compare,
    &cli_report, &cli_info,      &cli_export,  &cli_render,   &cli_fill,    &cli_predict,
    &cli_factor, &cli_publish,   &cli_serve,   &cli_tune,     &cli_listen};

static void print_help(FILE *out)
{
    fputs("Usage: earshot COMMAND [ARGUMENT]...\n"
          "Measure a person's head-related impulse responses in an ordinary room.\n\nTo begin "
          "with:\n",
          out);
    for (size_t i = 0; i < ES_COUNT(commands); i++)
        fprintf(out, "%s  %-10s %s\n", i == FOR_NEWCOMERS ? "\nMore:\n" : "", commands[i]->name,
                commands[i]->summary);
    fputs("\n'earshot COMMAND --help' explains one.\n", out);
}

static int dispatch(int count, char **arguments)
{
    if (count < 2) {
        print_help(stderr);
        return EXIT_USAGE;
    }
    if (!strcmp(arguments[1], "--help") || !strcmp(arguments[1], "-h") ||
        !strcmp(arguments[1], "help")) {
        print_help(stdout);
        return EXIT_SUCCESS;
    }
    if (!strcmp(arguments[1], "--version"))
        return puts("earshot " ES_VERSION) < 0;
    const cli_command *nearest = commands[0];
    for (size_t i = 0; i < ES_COUNT(commands); i++)
        if (es_text_distance(arguments[1], commands[i]->name) <
            es_text_distance(arguments[1], nearest->name))
            nearest = commands[i];
    if (!strcmp(arguments[1], nearest->name))
        return cli_run(nearest, count - 1, arguments + 1);
    fprintf(stderr, "earshot: unknown command '%s'; did you mean '%s'? --help lists them.\n",
            arguments[1], nearest->name);
    return EXIT_USAGE;
}

ES_START_ON_ONE_CORE;

int main(int count, char **arguments)
{
    signal(SIGXFSZ, SIG_IGN); /* a full quota is an error to report, like a full disk */
    es_tune_process();
    int status = dispatch(count, arguments);
    if (fflush(stdout) != 0 && status == EXIT_SUCCESS) {
        perror("earshot: standard output");
        return EXIT_FAILURE;
    }
    return status;
}
