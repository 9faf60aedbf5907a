/* Which of a session's takes stands for each direction. */
#include "process/excerpt_job.h"

int es_excerpt_order(const void *a, const void *b)
{
    const es_excerpt *first = a;
    const es_excerpt *second = b;
    const double differences[] = {first->from.elevation_deg - second->from.elevation_deg,
                                  first->from.azimuth_deg - second->from.azimuth_deg,
                                  first->from.distance_m - second->from.distance_m};
    for (size_t i = 0; i < ES_COUNT(differences); i++)
        if (fabs(differences[i]) > 1e-6)
            return differences[i] > 0 ? 1 : -1;
    return 0;
}

static bool *passed_over(const es_excerpt_job *in, const es_take *take, size_t source)
{
    return in->passed_over + (size_t)(take - in->session->takes) * ES_MOST_LOUDSPEAKERS + source;
}

static void choose_turn(es_excerpts *out, const es_take *take)
{
    size_t count = take->repeats * take->source_count;
    out->excerpts = es_grow(out->excerpts, out->count + count, sizeof *out->excerpts);
    for (size_t i = 0; i < count; i++)
        out->excerpts[out->count++] =
            (es_excerpt){take, i % take->source_count, i / take->source_count,
                         .loudspeaker = take->sources[i % take->source_count].loudspeaker};
}

void es_excerpts_choose(const es_excerpt_job *in)
{
    const es_session *session = in->session;
    es_excerpts *out = in->out;
    for (const es_take *take = session->takes; take < session->takes + session->take_count;
         take++) {
        if (take->kind == ES_TAKE_TURN && es_session_trusts(session, take))
            choose_turn(out, take);
        for (size_t source = 0; take->kind == ES_TAKE_EARS && es_session_trusts(session, take) &&
                                source < take->source_count;
             source++) {
            const es_source *own = &take->sources[source];
            es_excerpt newer = {
                take, source, .loudspeaker = own->loudspeaker,
                .from = {es_wrap_360(take->azimuth_deg), own->elevation_deg, own->distance_m}};
            size_t place = 0;
            if (*passed_over(in, take, source))
                continue;
            while (place < out->count && es_excerpt_order(&out->excerpts[place], &newer))
                place++;
            if (place == out->count)
                out->excerpts = es_grow(out->excerpts, ++out->count, sizeof newer);
            memmove(out->excerpts + place, out->excerpts + place + 1,
                    (out->count - place - 1) * sizeof newer);
            out->excerpts[out->count - 1] = newer;
        }
    }
}

bool es_excerpts_pass_over_left_out(const es_excerpt_job *in)
{
    bool any = false;
    for (size_t i = 0; i < in->out->count; i++) {
        const es_excerpt *one = &in->out->excerpts[i];
        const es_take *older = in->survey->observed[i].left_out ? one->take : NULL;
        while (
            older && !any &&
            (older = es_session_newest(in->session, ES_TAKE_EARS, one->take->azimuth_deg, older)))
            any = one->source < older->source_count && !*passed_over(in, older, one->source) &&
                  older->sources[one->source].elevation_deg == one->from.elevation_deg;
    }
    for (size_t i = 0; any && i < in->out->count; i++)
        *passed_over(in, in->out->excerpts[i].take, in->out->excerpts[i].source) |=
            in->survey->observed[i].left_out;
    return any;
}
