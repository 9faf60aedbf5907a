/* A session's newest impulse response, for an operator to look at. */
#include "acquire/newest.h"

#include "dsp/vector.h"
#include "estimate/reference.h"
#include "observe/readings.h"
#include "observe/reference.h"

#define FROM_S (-1e-3)
#define UNTIL_S 12e-3

static json_t *first_echo(es_inverse_sweep *inverse, const es_session *session, int loudspeaker,
                          bool *referenced)
{
    es_error ignored;
    ES_OWNED(es_observations) *owner = es_observations_new(0);
    const es_observation *reference = &owner->references->both;
    *referenced =
        es_observe_reference(inverse, session, loudspeaker, owner->references, &ignored) &&
        reference->sound;
    if (!*referenced)
        return json_null();
    double rate_hz = session->sweep->rate_hz;
    es_echoes echoes = es_room_echoes(reference->sound, es_samples(ES_EXCERPT_S, rate_hz), rate_hz,
                                      es_inverse_sweep_top_hz(inverse), UNTIL_S);
    return echoes.count ? es_echo_json(echoes.items[0]) : json_null();
}

json_t *es_session_newest_response(const char *folder, es_error *error)
{
    ES_OWNED(es_session) *session = es_session_open(folder, error);
    if (!session || !session->take_count)
        return session ? json_object() : NULL;
    const es_take *take = &session->takes[session->take_count - 1];
    es_error ignored; /* a take that failed may hold no response at all */
    ES_OWNED(es_inverse_sweep) *inverse = es_inverse_sweep_new(session->sweep);
    ES_OWNED(es_recording) *made = es_recording_read(inverse, session, take, &ignored);
    if (!made)
        return json_object();
    double rate_hz = session->sweep->rate_hz;
    size_t source = es_take_level_source(take);
    size_t length = es_samples(UNTIL_S - FROM_S, rate_hz);
    ES_AUTO double *pair = es_doubles(ES_EARS * length);
    for (int ear = 0; ear < ES_EARS; ear++)
        es_deconvolved_excerpt(made->deconvolved, source, ear, FROM_S, pair + (size_t)ear * length,
                               length);
    es_scale(pair, ES_EARS * length, 1 / fmax(es_peak(pair, ES_EARS * length), 1e-30));
    bool referenced = false;
    json_t *echo = first_echo(inverse, session, take->sources[source].loudspeaker, &referenced);
    return json_pack("{si ss sf ss sf sf so so sb so}", "take", take->number, "kind",
                     es_take_kind_names[take->kind], "azimuth_deg", take->azimuth_deg, "verdict",
                     es_verdict_names[take->verdict], "from_ms", 1e3 * FROM_S, "step_ms",
                     1e3 / rate_hz, "left", es_json_numbers(pair, length, 3), "right",
                     es_json_numbers(pair + length, length, 3), "referenced", referenced, "echo",
                     echo);
}
