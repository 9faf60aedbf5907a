/* earshot predict: responses from body measures. */
#include "personalise/predict.h"
#include "cli/commands.h"
#include "model/population_values.h"
#include "personalise/body_measures.h"

static const json_t *choose_person(const json_t *people, const char *id, es_error *error)
{
    const json_t *person = id ? es_measures_find(people, id) : json_array_get(people, 0);
    if (!id && json_array_size(people) != 1)
        return ES_FAIL_NULL(error, "it lists %zu people; choose one with --subject",
                            json_array_size(people));
    return person ? person : ES_FAIL_NULL(error, "it lists nobody called '%s'", id);
}

static int run(const cli_call *call)
{
    size_t method = ES_PREDICT_RIDGE;
    double rate_hz = 48000;
    if (!cli_choice(call, "method", es_predict_names, ES_COUNT(es_predict_names), &method) ||
        !cli_number(call, "rate", ES_LOWEST_RATE_HZ, ES_HIGHEST_RATE_HZ, &rate_hz))
        return EXIT_USAGE;
    es_error error;
    const char *output = cli_value(call, "output");
    const char *table = cli_value(call, "features");
    ES_OWNED(es_population) *population = cli_check_output(call, output, &error)
                                              ? es_population_read(cli_value(call, "model"), &error)
                                              : NULL;
    ES_OWNED(es_set) *grid = !population ? NULL
                             : cli_value(call, "grid")
                                 ? es_sofa_read(cli_value(call, "grid"), &error)
                                 : es_default_grid(ES_USUAL_DISTANCE_M);
    ES_OWNED(json_t) *people =
        grid ? es_measures_read(table, cli_value(call, "columns"), &error) : NULL;
    const json_t *person =
        people ? choose_person(people, cli_value(call, "subject"), &error) : NULL;
    ES_OWNED(json_t) *found = person ? es_predict_check(population, person, &error) : NULL;
    if (people && !found)
        es_error_prefix(&error, "%s", table);
    ES_OWNED(es_set) *set =
        found ? es_predict(population, person, (es_predict_method)method, grid, rate_hz) : NULL;
    if (!set || !cli_write_sofa(set, output, &error))
        return cli_failure(&error);
    cli_print_lines(stderr, "warning: ", json_object_get(found, "warnings"));
    json_object_update_new(found, json_pack("{ss sI}", "method", es_predict_names[method],
                                            "directions", (json_int_t)set->count));
    if (cli_value(call, "json"))
        cli_print_json(found);
    else
        printf("%zu directions predicted from %zu of the model's %zu measures\n", set->count,
               json_array_size(json_object_get(found, "used")), population->measures);
    return EXIT_SUCCESS;
}

const cli_command cli_predict = {
    "predict",
    "guess the responses of someone who cannot be measured, from body measures",
    "",
    0,
    0,
    run,
    .options =
        {{"features", "PERSON.csv", "a header and a row of measures; any may be missing", true},
         {"output", "OUT.sofa", "where to write the result", true},
         {"subject", "ID", "the row to use, if there are several", false},
         {"columns", "NAME,...", "use only these measures", false},
         {"method", "ridge|nishino|mean", "the regression; nishino is as published (ridge)", false},
         {"model", "MODEL", "one made by 'earshot train --features' (the shipped one)", false},
         {"grid", "LIKE.sofa", "use this file's directions", false},
         {"rate", "HZ", "of the result (48000)", false},
         CLI_JSON_OPTION},
    .notes = "The shipped model takes HUTUBS's measures, in centimetres and degrees; 'earshot "
             "info\nshipped-population' lists them. The result is only a little better than an "
             "average head."};
