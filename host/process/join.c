/* The observations of several heights or sessions, as one set. */
#include "process/join.h"

#include "dsp/filter.h"
#include "process/placing.h"

#define SAME_DEG 0.01

typedef struct {
    es_divided_set *part;
    size_t index;
} member;

static es_direction label(const member *one)
{
    return one->part->set->directions[one->index];
}

static int by_direction(const void *a, const void *b)
{
    return es_direction_order(label(a), label(b));
}

static bool is_replaced(es_direction old, const es_set *later)
{
    es_direction nearest = later->directions[es_set_nearest(later, old)];
    return es_angle_between_deg(old, nearest) < SAME_DEG &&
           fabs(old.distance_m - nearest.distance_m) < 0.01;
}

static void copy_pair(es_set *to, size_t place, const es_set *from, size_t index, double delay)
{
    for (int ear = 0; from && ear < ES_EARS; ear++)
        es_add_delayed(es_set_response(to, place, ear), to->length,
                       es_set_response(from, index, ear), from->length, delay, 1);
}

static int loudspeaker_of(const member *one)
{
    const es_quotients *observations = one->part->observations;
    return observations->placements[observations->placed[one->index]].loudspeaker;
}

/* Give each member's loudspeaker a number of its own, and take its reference over. */
static bool renumber(const member *members, size_t count, int *numbers, es_divided_set *out)
{
    member known[ES_MOST_LOUDSPEAKERS];
    int known_count = 0;
    for (size_t i = 0; i < count; i++) {
        int at = 0;
        while (at < known_count && (known[at].part != members[i].part ||
                                    loudspeaker_of(&known[at]) != loudspeaker_of(&members[i])))
            at++;
        if (at == ES_MOST_LOUDSPEAKERS)
            return false;
        if (at == known_count) {
            known[known_count++] = members[i];
            out->references[at] =
                es_steal(&members[i].part->references[loudspeaker_of(&members[i]) - 1]);
        }
        numbers[i] = at + 1;
    }
    return true;
}

static es_findings *join_findings(const es_findings *earlier, const es_findings *later,
                                  size_t count)
{
    es_findings *all = es_findings_new();
    for (const es_findings *const *one = (const es_findings *[]){earlier, later, NULL}; *one;
         one++) {
        es_json_add_unknown(all->suspects, (*one)->suspects);
        es_json_add_unknown(all->doubts, (*one)->doubts);
        es_json_add_unknown(all->notes, (*one)->notes);
        es_json_add_unknown(all->trackers, (*one)->trackers);
    }
    all->error_shares = es_doubles(count);
    return all;
}

es_divided_set *es_divided_set_join(es_divided_set *earlier, es_divided_set *later, es_error *error)
{
    if (!earlier)
        return later;
    ES_OWNED(es_divided_set) *first = earlier;
    ES_OWNED(es_divided_set) *second = later;
    if (first->set->length != second->set->length)
        return ES_FAIL_NULL(error, "some takes have a head-absent reference and others none that "
                                   "is fit, so they do not go together; process them apart");
    ES_AUTO member *members = es_alloc(first->set->count + second->set->count, sizeof *members);
    size_t count = 0;
    for (size_t i = 0; i < first->set->count; i++)
        if (!is_replaced(first->set->directions[i], second->set))
            members[count++] = (member){first, i};
    size_t replaced = first->set->count - count;
    for (size_t i = 0; i < second->set->count; i++)
        members[count++] = (member){second, i};
    qsort(members, count, sizeof *members, by_direction);

    ES_OWNED(es_divided_set) *out = es_alloc(1, sizeof *out);
    ES_AUTO int *loudspeakers = es_alloc(count, sizeof *loudspeakers);
    double delay = es_passage_frame(first->set) - es_passage_frame(second->set);
    if (!renumber(members, count, loudspeakers, out))
        return ES_FAIL_NULL(error, "together there are more than %d loudspeakers and heights",
                            ES_MOST_LOUDSPEAKERS);
    out->set = es_set_new(count, first->set->length, first->set->rate_hz);
    out->noise = first->noise && second->noise
                     ? es_set_like(out->set, out->set->length, out->set->rate_hz)
                     : NULL;
    out->bearings = es_alloc(count, sizeof *out->bearings);
    out->findings = join_findings(first->findings, second->findings, count);
    for (size_t i = 0; i < count; i++) {
        const es_divided_set *part = members[i].part;
        out->set->directions[i] = label(&members[i]);
        out->bearings[i] = part->bearings[members[i].index];
        out->findings->error_shares[i] = part->findings->error_shares[members[i].index];
        copy_pair(out->set, i, part->set, members[i].index, part == second ? delay : 0);
        copy_pair(out->noise, i, out->noise ? part->noise : NULL, members[i].index, 0);
    }
    if (replaced)
        es_json_say(
            out->findings->notes,
            "%zu direction(s) are in more than one session; the one that is named last is used.",
            replaced);
    out->observations = es_quotients_new(out->set, loudspeakers);
    out->observations->noise = out->noise;
    for (int number = 1; number <= ES_MOST_LOUDSPEAKERS; number++)
        if (out->references[number - 1])
            es_quotients_set_reference(out->observations, number, out->references[number - 1]);
    return es_steal(&out);
}
