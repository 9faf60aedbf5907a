/* Which azimuths a run measures, and in what order. */
#include "acquire/plan.h"

#include "core/direction.h"
#include "session/damage.h"

void es_plan_add(es_plan *plan, double azimuth_deg)
{
    double angle_deg = es_table_angle_deg(azimuth_deg);
    size_t place = 0;
    while (place < plan->count && plan->angles_deg[place] < angle_deg - 0.01)
        place++;
    if (place < plan->count && plan->angles_deg[place] < angle_deg + 0.01)
        return;
    plan->angles_deg = es_grow(plan->angles_deg, ++plan->count, sizeof(double));
    memmove(plan->angles_deg + place + 1, plan->angles_deg + place,
            (plan->count - place - 1) * sizeof(double));
    plan->angles_deg[place] = angle_deg;
}

es_plan *es_plan_whole(const es_rig *rig)
{
    es_plan *plan = es_alloc(1, sizeof *plan);
    double span_deg = rig->plan.last_deg - rig->plan.first_deg;
    span_deg = span_deg < 0 ? es_wrap_360(span_deg) : fmin(span_deg, 360);
    for (size_t step = 0; (double)step * rig->plan.step_deg <= span_deg + 1e-6; step++)
        es_plan_add(plan, rig->plan.first_deg + (double)step * rig->plan.step_deg);
    return plan;
}

/* At any height. */
static bool has_take(const es_session *session, double azimuth_deg)
{
    for (const es_take *take = session->takes; take < session->takes + session->take_count; take++)
        if ((take->kept || take->damage) && take->kind == ES_TAKE_EARS &&
            es_take_is_at(take, azimuth_deg))
            return true;
    return false;
}

es_plan *es_plan_remaining(const es_rig *rig, const es_session *session,
                           const es_measure_settings *options, es_error *error)
{
    ES_OWNED(es_plan) *whole = es_plan_whole(rig);
    ES_OWNED(es_plan) *plan = es_alloc(1, sizeof *plan);
    for (size_t i = 0; i < whole->count; i++)
        if (!es_session_newest(session, ES_TAKE_EARS, es_azimuth_deg(whole->angles_deg[i]), NULL))
            es_plan_add(plan, es_azimuth_deg(whole->angles_deg[i]));
    for (const es_take *take = session->takes; take < session->takes + session->take_count; take++)
        if (take->kind == ES_TAKE_EARS && es_session_is_at_height(session, take) &&
            es_session_misses(session, take))
            es_plan_add(plan, take->azimuth_deg);
    for (size_t i = 0; i < options->retake_count; i++) {
        if (!has_take(session, options->retake_deg[i]))
            return ES_FAIL_NULL(
                error,
                "%s: there is no take at azimuth %g to repeat; 'earshot info' lists the session's",
                session->folder, options->retake_deg[i]);
        es_plan_add(plan, options->retake_deg[i]);
    }
    return es_steal(&plan);
}

void es_plan_free(es_plan *plan)
{
    if (plan)
        free(plan->angles_deg);
    free(plan);
}
