/* earshot factor: one common filter for each ear, and short directional ones. */
#include "cli/commands.h"
#include "personalise/factor_folder.h"

enum { CURVE_POINTS = 10 };

static json_t *by_length(const es_set *set, es_factor_options options, size_t regions,
                         es_error *error)
{
    json_t *list = json_array();
    for (size_t step = 1; step < CURVE_POINTS; step++) {
        options.length = ES_MAX(1, set->length * step / CURVE_POINTS);
        json_array_append_new(list, es_factor_regions(set, &options, regions, NULL, error));
    }
    return list;
}

static void print_row(const json_t *figures)
{
    printf("%6g  %11g", es_json_number(figures, "length"),
           es_json_number(figures, "directional_length"));
    for (int ear = 0; ear < ES_EARS; ear++) {
        const json_t *own = json_object_get(figures, es_ear_names[ear]);
        printf("  %7.2f (%6.2f)", es_json_number(own, "error_db"),
               es_json_number(own, "window_error_db"));
    }
    putchar('\n');
}

static int run(const cli_call *call)
{
    static const char *const splits[] = {"1", "2", "4", "8"};
    es_factor_options options = {.most_rounds = 500};
    size_t start = ES_START_BEST;
    size_t split = 0;
    if (!cli_count(call, "length", 1, ES_LONGEST_FACTORED, &options.length) ||
        !cli_count(call, "rounds", 0, 100000, &options.most_rounds) ||
        !cli_choice(call, "start", es_factor_start_names, ES_STARTS, &start) ||
        !cli_choice(call, "regions", splits, ES_COUNT(splits), &split))
        return EXIT_USAGE;
    options.start = (es_factor_start)start;
    es_error error;
    ES_AUTO char *replaced = es_format("%s/directional.sofa", cli_value(call, "output"));
    ES_OWNED(es_set) *set =
        cli_check_inputs(call, replaced, &error) ? es_sofa_read(call->operands[0], &error) : NULL;
    ES_OWNED(json_t) *figures = set ? es_factor_regions(set, &options, (size_t)1 << split,
                                                        cli_value(call, "output"), &error)
                                    : NULL;
    if (!figures)
        return cli_failure(&error);
    if (cli_value(call, "curve"))
        json_object_set_new(figures, "by_length",
                            by_length(set, options, (size_t)1 << split, &error));
    if (cli_value(call, "json")) {
        cli_print_json(figures);
        return EXIT_SUCCESS;
    }
    puts("Error energy in dB, and in brackets that of a plain window:\ncommon  directional         "
         " left ear         right ear");
    print_row(figures);
    const json_t *curve = json_object_get(figures, "by_length");
    fputs(curve ? "\n" : "", stdout);
    for (size_t i = 0; i < json_array_size(curve); i++)
        print_row(json_array_get(curve, i));
    return EXIT_SUCCESS;
}

const cli_command cli_factor = {
    "factor",
    "split a set into a common filter and short directional ones",
    "IN.sofa",
    1,
    1,
    run,
    .options = {
        {"length", "N", "of the common filter; the others get N - 1 samples shorter", true},
        {"output", "DIR", "where to write common.wav and directional.sofa", true},
        {"start", "NAME", "best, window, subspace, or as published: ones, mean, random (best)",
         false},
        {"rounds", "N", "stop after this many, if the error has not settled (500)", false},
        {"regions", "1|2|4|8", "a pair for each half, quadrant or octant of the sphere (1)", false},
        {"curve", NULL, "also give the error at nine other lengths", false},
        CLI_JSON_OPTION}};
