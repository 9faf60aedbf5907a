/* Which directions a result is to have. */
#include "align/request.h"

#include "formats/text.h"
#include "hrtf/between.h"

#define IMPORTED_STEP_DEG 5.0
#define SAME_RING_DEG 0.5
#define RING_DEG 3.5 /* labels that are closer in elevation belong to one ring */
#define APART_DEG 2.0
#define FINEST_LOOSE_DEG 5.0
enum { MOST_AZIMUTHS = 1440 };

/* The step of the session's plan, or the usual one for an import. */
static double planned_step_deg(const es_session *session)
{
    double step_deg = 0;
    return es_text_number(es_json_string(json_object_get(session->about, "rig"), "plan.step_deg"),
                          &step_deg) &&
                   step_deg > 0
               ? es_clamp(step_deg, 0.25, 360)
               : IMPORTED_STEP_DEG;
}

size_t es_steps_round(double step_deg)
{
    return (size_t)ceil(360 / step_deg - 1e-6);
}

double es_loose_rise_deg(double step_deg)
{
    return es_clamp(step_deg, FINEST_LOOSE_DEG, 2 * FINEST_LOOSE_DEG);
}

double *es_request_azimuths(const es_grid_request *request, const es_session *session,
                            double elevation_deg, size_t *count)
{
    double *azimuths_deg = es_doubles(MOST_AZIMUTHS);
    const es_set *grid = request->grid;
    const json_t *planned =
        request->step_deg > 0 ? NULL : json_object_get(session->about, "planned_deg");
    double step_deg = request->step_deg > 0 ? request->step_deg : IMPORTED_STEP_DEG;
    size_t offered = grid      ? grid->count
                     : planned ? json_array_size(planned)
                               : es_steps_round(step_deg);
    *count = 0;
    for (size_t i = 0; i < offered && *count < MOST_AZIMUTHS; i++)
        if (!grid || fabs(grid->directions[i].elevation_deg - elevation_deg) < SAME_RING_DEG)
            azimuths_deg[(*count)++] =
                es_wrap_360(grid      ? grid->directions[i].azimuth_deg
                            : planned ? json_number_value(json_array_get(planned, i))
                                      : (double)i * step_deg);
    return azimuths_deg;
}

typedef struct {
    es_direction *all;
    size_t count;
} directions;

static void add(directions *list, es_direction one)
{
    list->all = es_grow(list->all, list->count + 1, sizeof one);
    list->all[list->count++] = one;
}

/* Unless the list has it. */
static void add_ring(directions *list, es_direction one, double step_deg, double apart_deg)
{
    for (size_t i = list->count; i-- > 0;)
        if (fabs(list->all[i].elevation_deg - one.elevation_deg) < apart_deg)
            return;
    for (size_t i = 0; i < (fabs(one.elevation_deg) < 90 ? es_steps_round(step_deg) : 1); i++)
        add(list, (es_direction){(double)i * step_deg, one.elevation_deg, one.distance_m});
}

static int by_direction(const void *a, const void *b)
{
    return es_direction_order(*(const es_direction *)a, *(const es_direction *)b);
}

es_set *es_request_directions(const es_grid_request *request, const es_set *observed,
                              const es_observation *const *origins)
{
    directions list = {0};
    for (size_t i = 0; request->grid && i < request->grid->count; i++) {
        es_direction one = request->grid->directions[i];
        one.distance_m = observed->directions[es_set_nearest(observed, one)].distance_m;
        add(&list, one);
    }
    bool own = !request->grid || request->to_be_filled;
    for (size_t i = 0; own && i < observed->count; i++) {
        if (request->grid && es_set_gap_deg(request->grid, observed->directions[i]) < APART_DEG)
            continue;
        if (request->step_deg > 0 && origins[i]->kind != ES_LOOSE)
            add_ring(&list, observed->directions[i], request->step_deg, RING_DEG);
        else if (request->grid || origins[i]->kind == ES_ASKED)
            add(&list, observed->directions[i]);
    }
    double step_deg =
        request->step_deg > 0 ? request->step_deg : planned_step_deg(origins[0]->among->session);
    double rise_deg = es_loose_rise_deg(step_deg);
    for (size_t i = 0; !request->grid && i < observed->count; i++) {
        es_direction one = observed->directions[i];
        one.elevation_deg = es_clamp(rise_deg * round(one.elevation_deg / rise_deg), -90, 90) + 0.0;
        if (origins[i]->kind == ES_LOOSE)
            add_ring(&list, one, step_deg, SAME_RING_DEG);
    }
    if (!request->grid && list.count)
        qsort(list.all, list.count, sizeof *list.all, by_direction);
    es_set *set = es_set_new(list.count, 1, observed->rate_hz);
    for (size_t i = 0; i < list.count; i++)
        set->directions[i] = list.all[i];
    free(list.all);
    return set;
}
