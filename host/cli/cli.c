/* What the commands share: their arguments, their output and their exit statuses. */
#include "cli/cli.h"

#include <ctype.h>
#include <stdarg.h>
#include <unistd.h>

static char *option_text(const cli_option *option)
{
    bool is_output = !strcmp(option->name, "output");
    return es_format("%s%s%s%s", is_output ? "-o" : "--", is_output ? "" : option->name,
                     option->value ? " " : "", option->value ? option->value : "");
}

static void print_usage(const cli_command *command, FILE *out)
{
    fprintf(out, "Usage: earshot %s%s%s", command->name, *command->operands ? " " : "",
            command->operands);
    for (const cli_option *option = command->options; option->name; option++) {
        ES_AUTO char *text = option_text(option);
        if (option->required)
            fprintf(out, " %s", text);
    }
    fputs(" [OPTION]...\n", out);
}

static void print_help(const cli_command *command)
{
    print_usage(command, stdout);
    printf("%c%s.\n\n", toupper((unsigned char)*command->summary), command->summary + 1);
    for (const cli_option *option = command->options; option->name; option++) {
        ES_AUTO char *text = option_text(option);
        printf("  %-24s %s\n", text, option->help);
    }
    if (command->notes)
        printf("\n%s\n", command->notes);
}

int cli_usage(const cli_call *call, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fprintf(stderr, "earshot %s: ", call->command->name);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
    print_usage(call->command, stderr);
    return EXIT_USAGE;
}

void cli_print_text(FILE *out, const char *text)
{
    for (; *text; text++)
        fputc(iscntrl((unsigned char)*text) && *text != '\n' ? '?' : *text, out);
}

void cli_print_lines(FILE *out, const char *prefix, const json_t *lines)
{
    for (size_t i = 0; i < json_array_size(lines); i++) {
        const char *line = json_string_value(json_array_get(lines, i));
        fputs(prefix, out);
        cli_print_text(out, line ? line : "");
        fputc('\n', out);
    }
}

int cli_failure(const es_error *error)
{
    fputs("earshot: ", stderr);
    cli_print_text(stderr, error->message);
    fputc('\n', stderr);
    return EXIT_FAILURE;
}

/* getopt would take a negative angle for an option, and its abbreviations would break as soon as a
 * later release added an option with the same beginning. */
static bool is_option(const char *argument)
{
    return argument[0] == '-' && argument[1] && !isdigit((unsigned char)argument[1]) &&
           argument[1] != '.';
}

/* Store the option at `*at`, moving past its value. */
static int take_option(cli_call *call, int count, char **arguments, int *at)
{
    const char *argument = arguments[*at];
    const char *name = !strcmp(argument, "-o") ? "output" : argument + strspn(argument, "-");
    const char *equals = strchr(name, '=');
    ES_AUTO char *wanted = es_format("%.*s", (int)strcspn(name, "="), name);
    const cli_option *option = call->command->options;
    while (option->name && strcmp(option->name, wanted) != 0)
        option++;
    if (!option->name)
        return cli_usage(call, "unknown option '%s'; --help lists them", argument);
    const char *value = equals                             ? equals + 1
                        : option->value && *at + 1 < count ? arguments[++*at]
                                                           : "";
    if (!option->value != !*value)
        return cli_usage(call, option->value ? "%s needs a value" : "%s takes no value", argument);
    if (!json_object_get(call->values, option->name))
        json_object_set_new(call->values, option->name, json_array());
    json_array_append_new(json_object_get(call->values, option->name), json_string_nocheck(value));
    return EXIT_SUCCESS;
}

static char *quote_all(int count, char **arguments)
{
    char *line = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&line, &size);
    fputs("earshot", out);
    for (int i = 0; i < count; i++) {
        bool plain = *arguments[i];
        for (const char *at = arguments[i]; *at; at++)
            plain &= isalnum((unsigned char)*at) || strchr("-_./:,=+", *at);
        fputs(plain ? " " : " '", out);
        for (const char *at = arguments[i]; *at; at++)
            fputs(*at == '\'' ? "'\\''" : (char[]){*at, '\0'}, out);
        fputs(plain ? "" : "'", out);
    }
    fclose(out);
    return line;
}

/* The arguments begin with the command's name, which is `words` long. */
static int run_words(const cli_command *command, int words, int count, char **arguments)
{
    ES_OWNED(json_t) *values = json_object();
    ES_AUTO char **operands = es_alloc((size_t)count + 1, sizeof *operands);
    ES_AUTO char *line = quote_all(count, arguments);
    cli_call call = {command, operands, 0, line, values};
    bool options_ended = false;
    for (int at = words; at < count; at++) {
        if (options_ended || !is_option(arguments[at])) {
            operands[call.operand_count++] = arguments[at];
        } else if (!strcmp(arguments[at], "--")) {
            options_ended = true;
        } else if (!strcmp(arguments[at], "--help") || !strcmp(arguments[at], "-h")) {
            print_help(command);
            return EXIT_SUCCESS;
        } else if (take_option(&call, count, arguments, &at) != EXIT_SUCCESS) {
            return EXIT_USAGE;
        }
    }
    if (call.operand_count < command->fewest)
        return cli_usage(&call, "give %s", command->operands);
    if (call.operand_count > command->most)
        return cli_usage(&call, "unexpected argument '%s'", operands[command->most]);
    for (const cli_option *option = command->options; option->name; option++) {
        ES_AUTO char *text = option_text(option);
        if (option->required && !cli_value(&call, option->name))
            return cli_usage(&call, "%s is missing", text);
    }
    return command->run(&call);
}

int cli_run(const cli_command *command, int count, char **arguments)
{
    if (!command->kinds)
        return run_words(command, 1, count, arguments);
    const char *word = count > 1 ? arguments[1] : "";
    for (const cli_command *const *kind = command->kinds; *kind; kind++)
        if (!strcmp(strchr((*kind)->name, ' ') + 1, word))
            return run_words(*kind, 2, count, arguments);
    bool asked = !strcmp(word, "--help") || !strcmp(word, "-h");
    FILE *out = asked ? stdout : stderr;
    fprintf(out, "Usage: earshot %s KIND [ARGUMENT]...\n\n", command->name);
    for (const cli_command *const *kind = command->kinds; *kind; kind++)
        fprintf(out, "  %-11s %s\n", strchr((*kind)->name, ' ') + 1, (*kind)->summary);
    return asked ? EXIT_SUCCESS : EXIT_USAGE;
}

void cli_print_json(const json_t *value)
{
    ES_AUTO char *text = es_json_dump(value);
    puts(text);
}
