/* The room, as each loudspeaker meets it. */
#include "calibrate/calibrate.h"
#include "diagnose/limits.h"
#include "diagnose/steps.h"

/* Gives the reverberation time. */
static double judge_room(es_diagnosis *in, size_t index, const char *name, double decay_s)
{
    ES_OWNED(json_t) *room = es_room_calibration(in->heard[index], in->inverse->sweep,
                                                 in->rig->loudspeakers[index].distance_m);
    const json_t *echo = json_array_get(json_object_get(room, "echoes"), 0);
    double delay_ms = es_json_number(echo, "delay_ms");
    double rt60_s = es_json_number(room, "rt60_s");
    bool early = echo && delay_ms < ES_EARLIEST_ECHO_MS;
    bool rings = rt60_s > ES_MOST_DECAY_SHARE * decay_s;
    ES_AUTO char *first = echo ? es_format("the first echo comes after %.1f ms, at %.0f dB",
                                           delay_ms, es_json_number(echo, "level_db"))
                               : es_format("no early echo");
    ES_AUTO char *decay = rt60_s > 0 ? es_format("; reverberation %.2f s", rt60_s) : NULL;
    ES_AUTO char *remedy = es_format(
        "%s%s%s",
        early ? json_string_value(json_array_get(json_object_get(room, "advice"), 0)) : "",
        early ? " Left as it is, it can be measured in, less accurately. " : "",
        rings ? "The room rings for longer than the rig waits: raise decay_s." : "");
    json_t *figures =
        es_judge(in, name, !early && !rings, remedy, "%s%s", first, decay ? decay : "");
    static const char *const kept[] = {"echoes", "rt60_s", "octaves", "keep_ms"};
    for (size_t i = 0; i < ES_COUNT(kept); i++)
        json_object_set(figures, kept[i], json_object_get(room, kept[i]));
    return rt60_s;
}

void es_judge_rooms(es_diagnosis *in, double decay_s)
{
    double longest_s = 0;
    for (size_t i = 0; i < in->rig->loudspeaker_count; i++) {
        ES_AUTO char *name =
            in->rig->loudspeaker_count > 1 ? es_format("room %zu", i + 1) : es_format("room");
        if (!in->heard[i])
            es_skip(in, name, "that loudspeaker was not heard");
        else if (!es_is_masked(in, name))
            longest_s = fmax(longest_s, judge_room(in, i, name, decay_s));
    }
    if (longest_s > ES_MOST_DECAY_SHARE * decay_s)
        es_propose(in, "sweep", "decay_s", "%.1f", fmin(5, ceil(10 * longest_s) / 10));
}
