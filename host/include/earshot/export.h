/* Complete a set, and write it in the form that a renderer wants. */
#ifndef EARSHOT_EXPORT_H
#define EARSHOT_EXPORT_H

#include "earshot/estimate.h"
#include "earshot/operator.h"

/* A new set with the directions of `grid`, or if that is NULL of the whole sphere, and then any
 * measured ones that it lacks. Measured responses stay as they are; see es_set_is_predicted.
 * `population` is a file from `earshot train --population`, or NULL for the shipped one. Fails if
 * that cannot be read, or the set is mirrored, partly silent or longer than 50 ms. */
es_set *es_set_fill(const es_set *set, const es_set *grid, const char *population, es_error *error);

/* The same to a result, with the shipped population and the step or the grid of its `settings`,
 * which may be NULL. Its figures and warnings are then of the whole. */
bool es_result_fill(es_result *result, const es_estimate_settings *settings, es_error *error);

/* With nothing set, the responses are written as they are. */
typedef struct es_export_settings es_export_settings;
es_export_settings *es_export_settings_new(void);
void es_export_settings_free(es_export_settings *settings);

/* Any option of `earshot export`, without its dashes: ("rate", "48000"), ("diffuse-field", "yes"),
 * ("set", "License=CC BY 4.0"). Fails with ES_ERROR_INPUT if the name or the value is wrong, and as
 * reading does if a file that it names cannot be read. */
bool es_export_set_option(es_export_settings *settings, const char *name, const char *value,
                          es_error *error);

/* Write whole or not at all, in the format of the settings or else of the path's ending. Warnings,
 * such as of the set's verdict or of a WAV file beyond full scale, and what was written go to the
 * `note` callback. `settings` and `callbacks` may be NULL. Fails if the ending is unknown, the
 * settings or the set do not suit the format, or the file cannot be written. */
bool es_export_with(const es_set *set, const char *path, const es_export_settings *settings,
                    const es_callbacks *callbacks, es_error *error);

#endif
