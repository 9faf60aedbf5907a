/* Whether sessions that are processed together are of the same ears. */
#include "checks/joins.h"

#include "checks/session.h"
#include "core/quality.h"
#include "dsp/vector.h"

#define OVERLAP_DEG 7.0
/* rms. `make accuracy PARTS=joins` holds it against a second visit and other people. */
#define OTHER_EARS_DB 2.1
#define LEAST_GAIN_DB 0.3
#define PAIR_DB 0.2 /* rms, by which two observations of about one direction differ at least */
#define LATERAL 0.3 /* from here on, one ear is in the head's shadow */

enum { FIRST_PINNA_BAND = 6 };

typedef struct {
    double squares;
    double count;
} misfit;

/* Of the direct sound over the reference's, in the middle of the band. */
static double gain_db(const es_observation *one)
{
    const es_observation *reference = es_reference_of(one->among, one);
    return es_middle_db(&one->features) - (reference ? es_middle_db(&reference->features) : 0);
}

/* The same of one ear and band, less that. */
static double colour_db(const es_observation *one, size_t ear, size_t band)
{
    const es_observation *reference = es_reference_of(one->among, one);
    return one->features.treble_db[ear][band] - gain_db(one) -
           (reference ? reference->features.treble_db[ear][band] : 0);
}

static void add_misfit(const es_observation *one, const es_observation *other, misfit *sum)
{
    for (size_t ear = 0; ear < ES_EARS; ear++) {
        bool near = es_laterality(one->heard_from) * (ear == ES_LEFT ? 1 : -1) > -LATERAL;
        for (size_t band = FIRST_PINNA_BAND; near && band < ES_TREBLE_BANDS; band++) {
            double apart_db = colour_db(one, ear, band) - colour_db(other, ear, band);
            sum->squares += isfinite(apart_db) ? pow(apart_db, 2) : 0;
            sum->count += isfinite(apart_db) != 0;
        }
    }
}

/* NULL if no earlier session has one from about its place. */
static const es_observation *earlier_at(es_observations *const *parts, const es_observation *one)
{
    const es_observation *nearest = NULL;
    double least_deg = OVERLAP_DEG;
    for (; (*parts)->session_number < one->among->session_number; parts++) {
        for (const es_observation *other = (*parts)->observed;
             other < (*parts)->observed + (*parts)->count; other++) {
            double apart_deg = es_angle_between_deg(one->heard_from, other->heard_from);
            if (es_is_used(other) && apart_deg < least_deg &&
                fabs(log(one->label.distance_m / other->label.distance_m)) < log(2)) {
                nearest = other;
                least_deg = apart_deg;
            }
        }
    }
    return nearest;
}

static bool is_named_before(es_observations *const *parts, const es_session *session)
{
    bool named = false;
    for (; (*parts)->session != session; parts++)
        named |= *es_json_string((*parts)->session->about, "subject") != '\0';
    return named && *es_json_string(session->about, "subject");
}

static void match_gain(es_observations *const *parts, size_t count, es_uncertain over_db,
                       const es_findings *findings)
{
    if (!es_stands_out(over_db, LEAST_GAIN_DB))
        return;
    es_json_say(findings->notes,
                "%s is %.1f dB %s than the sessions before it where they overlap, and was brought "
                "to their level.",
                parts[0]->session->folder, fabs(over_db.value),
                over_db.value > 0 ? "louder" : "quieter");
    double gain = es_db_gain(-over_db.value);
    for (size_t part = 0; part < count; part++)
        for (size_t i = 0; i < parts[part]->count; i++)
            es_observation_mend(&parts[part]->observed[i], (es_mend){false, {gain, gain}});
}

void es_check_joins(es_observations *const *parts, size_t count, const es_findings *findings)
{
    for (size_t first = 0, end = 0; first < count; first = end) {
        const es_session *session = parts[first]->session;
        misfit sum = {0};
        ES_AUTO double *overs_db = NULL;
        size_t pairs = 0;
        for (; end < count && parts[end]->session == session; end++) {
            for (size_t earlier = 0; earlier < first; earlier++)
                es_check_closure(parts[end], parts[earlier], findings);
            for (size_t i = 0; i < parts[end]->count; i++) {
                const es_observation *one = &parts[end]->observed[i];
                const es_observation *other = es_is_used(one) ? earlier_at(parts, one) : NULL;
                if (!other)
                    continue;
                add_misfit(one, other, &sum);
                overs_db = es_grow(overs_db, pairs + 1, sizeof *overs_db);
                overs_db[pairs++] = gain_db(one) - gain_db(other);
            }
        }
        es_uncertain over_db = es_median(overs_db, pairs);
        over_db.deviation = fmax(over_db.deviation, PAIR_DB / sqrt((double)pairs));
        match_gain(parts + first, end - first, over_db, findings);
        if (first && !sum.count && !is_named_before(parts, session))
            es_json_say(findings->doubts,
                        "Nothing shows that %s is of the same person: it overlaps no session "
                        "before it. If it is, give each session.json the same 'subject'.",
                        session->folder);
        if (!(sum.squares > sum.count * pow(OTHER_EARS_DB, 2)))
            continue;
        ES_AUTO char *message = es_format(
            "%s: where it overlaps the sessions before it, the ears' spectra disagree by %.1f dB "
            "rms: it is of another person, or a microphone sat elsewhere. Process them apart.",
            session->folder, sqrt(sum.squares / sum.count));
        json_array_append_new(findings->suspects,
                              es_suspect_json((es_suspect){"other-ears", NULL, session->folder,
                                                           ES_KEPT, message, 1}));
        for (size_t part = 0; part < count; part++)
            for (size_t i = 0; i < parts[part]->count; i++)
                parts[part]->observed[i].error_share += 1;
    }
}
