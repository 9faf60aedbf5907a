/* Measure through the settings and the callbacks, and print the error's code and what was called.
 * Usage: current_client [stop | absent | retake] */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <earshot/earshot.h>

typedef struct {
    const char *mode;
    size_t done;
    int notes;
    int angles;
    int pauses;
    int retakes;
} tally;

static void note(void *user, const char *text)
{
    ((tally *)user)->notes += *text != '\0';
}

static void progress(void *user, const es_progress *now)
{
    ((tally *)user)->done = now->done;
}

static bool ask(void *user, const char *text, double countdown_s)
{
    (void)countdown_s;
    return strcmp(((tally *)user)->mode, "absent") != 0 &&
           system(strstr(text, "Seat") ? "earshot-rig --operator subject"
                                       : "earshot-rig --operator reference") == 0;
}

static bool interrupted(void *user)
{
    return !strcmp(((tally *)user)->mode, "stop") && ((tally *)user)->done == 1;
}

static void angle(void *user, double table_deg)
{
    ((tally *)user)->angles += table_deg != 0;
}

static bool paused(void *user)
{
    return ((tally *)user)->done == 2 && ++((tally *)user)->pauses < 3;
}

static bool retake(void *user, double *azimuth_deg)
{
    *azimuth_deg = 0;
    return ((tally *)user)->done == 2 && !((tally *)user)->retakes++;
}

int main(int count, char **arguments)
{
    tally seen = {.mode = count > 1 ? arguments[1] : ""};
    es_error error = {.message = ""};
    es_measure_settings *settings = es_measure_settings_new("rig.ini");
    es_measure_set_subject(settings, "Ada");
    if (!strcmp(seen.mode, "retake")) {
        es_measure_add_retake(settings, 60);
        es_measure_set_accept(settings, "slipped-mic");
    }
    es_callbacks *callbacks = es_callbacks_new(&seen);
    es_callbacks_set_note(callbacks, note);
    es_callbacks_set_progress(callbacks, progress);
    es_callbacks_set_ask(callbacks, ask);
    es_callbacks_set_interrupted(callbacks, interrupted);
    es_callbacks_set_angle(callbacks, angle);
    es_callbacks_set_paused(callbacks, paused);
    es_callbacks_set_retake(callbacks, retake);
    bool done = es_measure_with("s", settings, callbacks, &error);
    printf("{\"code\": %d, \"done\": %zu, \"notes\": %d, \"angles\": %d, \"pauses\": %d}\n",
           done ? ES_ERROR_NONE : es_error_code(&error), seen.done, seen.notes, seen.angles,
           seen.pauses);
    es_callbacks_free(callbacks);
    es_measure_settings_free(settings);
    return 0;
}
