/* From responses measured in a room to responses free of it. */
#ifndef EARSHOT_ESTIMATE_H
#define EARSHOT_ESTIMATE_H

#include "earshot/model.h"

typedef enum {
    ES_METHOD_AUTO, /* the posterior mean of one model of head and room */
    ES_METHOD_SPCA, /* Takane's Eq. 7 and 8 */
    ES_METHOD_CUT   /* silence after the clean samples */
} es_method;

/* Setters fail with ES_ERROR_INPUT. */
typedef struct es_estimate_settings es_estimate_settings;
es_estimate_settings *es_estimate_settings_new(void);
void es_estimate_settings_free(es_estimate_settings *settings);

bool es_estimate_set_method(es_estimate_settings *settings, es_method method, es_error *error);
/* Trust this much from each onset on, and ignore the rest. Each of the two replaces the other. With
 * zero, the first echo is found for each ear and direction; the most is 100 ms. */
void es_estimate_set_keep_samples(es_estimate_settings *settings, size_t samples);
bool es_estimate_set_keep_s(es_estimate_settings *settings, double seconds, es_error *error);
/* The model is not copied, and must live as long as the settings are used. */
void es_estimate_set_model(es_estimate_settings *settings, const es_model *model);
/* What the suspects of es_estimate_with call the set, such as its file. */
void es_estimate_set_name(es_estimate_settings *settings, const char *name);
/* Told of each step as it begins: its number from 1, how many there can be, and what is done. */
void es_estimate_set_progress(es_estimate_settings *settings,
                              void (*begun)(void *user, int step, int steps, const char *doing),
                              void *user);

/* The rest are for es_process_with. */

/* A further session of the same person, at the same rate. Where two have one direction, the later
 * is used. */
void es_estimate_add_session(es_estimate_settings *settings, const char *session);
/* Of the division by the reference, which is from 100 Hz to 18 kHz if not set. It starts from 20 to
 * 300 Hz, and ends at 3 kHz or more. */
bool es_estimate_set_band(es_estimate_settings *settings, double low_hz, double high_hz,
                          es_error *error);
/* A file from `earshot calibrate against` to use in place of the session's own, or "none". */
void es_estimate_set_correction(es_estimate_settings *settings, const char *path);
/* Give responses at exactly these steps of azimuth, from 0.25 to 360 degrees; or at exactly the
 * directions of a set, which is not copied. Each of the two replaces the other. */
bool es_estimate_set_step(es_estimate_settings *settings, double step_deg, es_error *error);
void es_estimate_set_grid(es_estimate_settings *settings, const es_set *grid);
/* The result is for es_result_fill, so it also keeps the measured directions that the grid lacks.
 */
void es_estimate_set_fill(es_estimate_settings *settings, bool fill);

typedef struct es_result es_result;

/* Keeps the directions, their order, the rate, the level and the delays, but for what the checks
 * mend. A direction that they cannot is interpolated from the others. `settings` may be NULL. Fails
 * if the set is silent, more than 100 ms are to be kept, or a setting is for a session. Free with
 * es_result_free, which accepts NULL. */
es_result *es_estimate_with(const es_set *set, const es_estimate_settings *options,
                            es_error *error);
void es_result_free(es_result *result);

/* The responses, owned by the result. */
const es_set *es_result_set(const es_result *result);

/* The echoes, the warnings and each response's K and expected error, as the JSON text that
 * `earshot estimate --json` prints. The caller frees it. */
char *es_result_json(const es_result *result);

/* "good", "fair" or "poor", as docs/commands.md defines them. The suspects are in the JSON, and
 * each is among the warnings too. es_sofa_write stores all of it with the set. */
const char *es_result_verdict(const es_result *result);

/* The early echoes that were found, the earliest first. For an index past the last, the figures are
 * NAN and the answer is false. */
size_t es_result_echo_count(const es_result *result);
double es_result_echo_delay_s(const es_result *result, size_t echo);  /* after the direct sound */
double es_result_echo_level_db(const es_result *result, size_t echo); /* re the direct sound */
/* Counter-clockwise from the loudspeaker; NAN if unknown. */
double es_result_echo_azimuth_deg(const es_result *result, size_t echo);
/* Above the horizon, as the head sees it; NAN if unknown. */
double es_result_echo_elevation_deg(const es_result *result, size_t echo);
/* The elevation of the loudspeaker whose echo it is; the middle one of its labels. */
double es_result_echo_loudspeaker_deg(const es_result *result, size_t echo);
/* Whether it was subtracted whole. If not, the samples that it reaches count for less. */
bool es_result_echo_is_subtracted(const es_result *result, size_t echo);

/* The SDR to expect of one response, from 200 Hz to 16 kHz, and the mean of all that have one. It
 * is NAN for a response that was left as it was, and for an index or an ear that the set lacks. */
double es_result_expected_sdr_db(const es_result *result, size_t index, int ear);
double es_result_mean_expected_sdr_db(const es_result *result);

/* K: how many samples from its onset on come before the room takes over. Zero if there is no such
 * response. */
size_t es_result_kept_samples(const es_result *result, size_t index, int ear);

/* Sentences that the user should see. The result owns them; NULL past the last. */
size_t es_result_warning_count(const es_result *result);
const char *es_result_warning(const es_result *result, size_t warning);

#endif
