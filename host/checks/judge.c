/* Apply the rules to a survey. */
#include "checks/judge.h"

#include <ctype.h>
#include <stdio.h>

#include "checks/rules.h"

#define HARMFUL_SHARE 3e-3
/* By which a loudspeaker's rumble stands out more with no ear to lift the rest. */
#define EAR_GAIN_DB 8.0

enum { WITNESSES = 5 };
enum { MOST_ROUNDS = 4 }; /* of one rule: a mended take may show that its neighbour has the fault */

/* The observations that fail one rule. */
typedef struct {
    const es_rule *rule;
    es_observation **members;
    size_t count;
    size_t of;
} failures;

static es_action action_for(const es_rule *rule, const es_observation *one)
{
    bool harmful =
        rule->remedy == ES_DROP_IT || (rule->remedy == ES_WEIGH_IT &&
                                       rule->harm(one->quantities[rule->quantity]) > HARMFUL_SHARE);
    return rule->remedy == ES_MEND_IT || rule->remedy == ES_NOTE_IT ? ES_MENDED
           : harmful && !one->vouched                               ? ES_LEFT_OUT
                                                                    : ES_KEPT;
}

static void act(const es_rule *rule, es_observation *one, es_action action)
{
    es_uncertain reading = one->quantities[rule->quantity];
    one->left_out = action == ES_LEFT_OUT;
    one->error_share += rule->harm ? rule->harm(reading) : 0;
    if (rule->mend)
        rule->mend(one, reading);
}

/* "FILE (PLACE): cause. What was done. Advice." */
static json_t *describe(const es_observations *survey, const es_rule *rule, es_uncertain reading,
                        es_suspect suspect, const char *place)
{
    static const char *const done[][3] = {
        [ES_OF_TAKE] = {"It was kept, with a larger expected error. ", "", "It was left out. "},
        [ES_OF_SET] = {"That was not mended. ", "", ""},
        [ES_OF_REFERENCE] = {"", "", "It was not used. "}};
    bool mendable = suspect.action == ES_MENDED;
    ES_AUTO char *cause = es_rule_words(rule->cause, reading);
    ES_AUTO char *advice = es_rule_words(
        survey->read_only && mendable                         ? "'earshot estimate' mends that."
        : survey->turning && rule->advice == es_check_its_row ? "The head may have moved there."
                                                              : rule->advice,
        reading);
    ES_AUTO char *where = suspect.file && *place ? es_format("%s (%s): ", suspect.file, place)
                          : suspect.file || *place
                              ? es_format("%s: ", suspect.file ? suspect.file : place)
                              : es_format("%s", "");
    es_scope scope = rule->scope == ES_OF_TAKE && !suspect.from ? ES_OF_SET : rule->scope;
    ES_AUTO char *message = es_format(
        "%s%s. %s%s", where, cause,
        survey->read_only || rule->remedy == ES_DOUBT_IT ? "" : done[scope][suspect.action],
        advice);
    if (!suspect.file)
        *message = (char)toupper((unsigned char)*message);
    suspect.check = rule->check;
    suspect.message = message;
    suspect.action = survey->read_only ? ES_KEPT : suspect.action;
    return es_suspect_json(suspect);
}

static bool is_same_take(const json_t *one, const json_t *other)
{
    static const char *const keys[] = {"azimuth_deg", "elevation_deg", "file", "whole_set"};
    for (size_t i = 0; i < ES_COUNT(keys); i++)
        if (!json_equal(json_object_get(one, keys[i]), json_object_get(other, keys[i])))
            return false;
    return true;
}

/* What was done to a take before it was left out is no longer true of the result. A doubt adds
 * nothing to a suspect of the same check. */
static void record(const es_rule *rule, json_t *described, const es_findings *findings)
{
    ES_OWNED(json_t) *suspect = described;
    bool dropped = rule->scope == ES_OF_TAKE && es_suspect_action(suspect) == ES_LEFT_OUT;
    bool known = false;
    for (size_t i = json_array_size(findings->suspects); i-- > 0;) {
        const json_t *earlier = json_array_get(findings->suspects, i);
        known |= !strcmp(es_json_string(earlier, "check"), rule->check);
        if (dropped && is_same_take(earlier, suspect))
            json_array_remove(findings->suspects, i);
    }
    if (rule->remedy != ES_NOTE_IT && rule->remedy != ES_DOUBT_IT)
        json_array_append(findings->suspects, suspect);
    else if (rule->remedy == ES_NOTE_IT || !known)
        json_array_append(rule->remedy == ES_NOTE_IT ? findings->notes : findings->doubts,
                          json_object_get(suspect, "message"));
}

static void judge_takes(const es_observations *survey, const failures *found,
                        const es_findings *findings)
{
    const es_rule *rule = found->rule;
    for (size_t i = 0; i < found->count; i++) {
        es_observation *one = found->members[i];
        es_action action = action_for(rule, one);
        es_direction from = one->from;
        if (one->pass || one->tracked)
            from = (es_direction){es_wrap_360(round(10 * from.azimuth_deg) / 10),
                                  round(10 * from.elevation_deg) / 10, from.distance_m};
        ES_AUTO char *place =
            from.elevation_deg != 0
                ? es_format("azimuth %g, elevation %g", from.azimuth_deg, from.elevation_deg)
                : es_format("azimuth %g", from.azimuth_deg);
        es_suspect suspect = {.from = &from, .file = one->file, .action = action};
        record(rule, describe(survey, rule, one->quantities[rule->quantity], suspect, place),
               findings);
        act(rule, one, action);
    }
}

/* The member whose reading is the largest speaks for all. */
static const es_observation *worst_of(const failures *found)
{
    const es_observation *worst = found->members[0];
    for (size_t i = 1; i < found->count; i++) {
        double own = found->members[i]->quantities[found->rule->quantity].value;
        double most = worst->quantities[found->rule->quantity].value;
        if (found->rule->either_way ? fabs(own) > fabs(most) : own > most)
            worst = found->members[i];
    }
    return worst;
}

static void judge_together(es_observations *survey, const failures *found,
                           const es_findings *findings)
{
    const es_rule *rule = found->rule;
    const es_observation *worst = worst_of(found);
    es_uncertain reading = worst->quantities[rule->quantity];
    es_observation *reference = &survey->references[worst->loudspeaker - 1].both;
    bool of_reference = rule->scope == ES_OF_REFERENCE;
    es_action action = action_for(rule, worst) == ES_MENDED ? ES_MENDED : ES_KEPT;
    const char *file = of_reference               ? reference->file
                       : rule->scope == ES_OF_SET ? survey->source
                                                  : worst->file;
    ES_AUTO char *place =
        rule->scope == ES_OF_TAKE && found->of > 1
            ? es_format(file ? "and %zu more of the %zu takes" : "%zu of the %zu responses",
                        found->count - (file != NULL), found->of)
            : es_format("%s", "");
    reference->left_out |= of_reference && rule->remedy == ES_DROP_IT;
    es_suspect suspect = {.file = file,
                          .action = of_reference && action == ES_KEPT ? ES_LEFT_OUT : action,
                          .error_share =
                              rule->harm && found->count == found->of ? rule->harm(reading) : 0};
    record(rule, describe(survey, rule, reading, suspect, place), findings);
    for (size_t i = 0; i < found->count; i++)
        act(rule, found->members[i], action);
    /* Where most takes are spoilt, there is nothing left to judge the others by. */
    for (size_t i = 0; rule->scope == ES_OF_TAKE && rule->remedy == ES_DROP_IT && i < survey->count;
         i++)
        survey->observed[i].error_share =
            fmax(survey->observed[i].error_share, rule->harm(reading));
}

/* Past the last placement, among all. */
static void find_failures(es_observations *survey, size_t placement, failures *found)
{
    found->count = found->of = 0;
    for (es_observation *one = survey->observed; one < survey->observed + survey->count; one++) {
        bool judged = es_is_used(one) && !one->witness;
        found->of += judged;
        if (judged && es_rule_fails(found->rule, one) &&
            (placement == survey->placement_count || one->placement == placement))
            found->members[found->count++] = one;
    }
}

typedef enum { NOTHING_CHANGED, CHANGED, MAY_SHOW_MORE, HOPELESS } outcome;

static outcome apply_rule(es_observations *survey, const es_rule *rule, const es_findings *findings)
{
    ES_AUTO es_observation **members = es_alloc(survey->count, sizeof(es_observation *));
    failures found = {rule, members, 0, 0};
    outcome result = NOTHING_CHANGED;
    for (size_t placement = rule->scope == ES_OF_REFERENCE ? 0 : survey->placement_count;
         placement < survey->placement_count + (rule->scope != ES_OF_REFERENCE); placement++) {
        find_failures(survey, placement, &found);
        if (!found.count)
            continue;
        bool together = rule->scope != ES_OF_TAKE || 2 * found.count > found.of;
        if (together)
            judge_together(survey, &found, findings);
        else
            judge_takes(survey, &found, findings);
        bool spoils_all = together && rule->scope == ES_OF_TAKE &&
                          (rule->remedy == ES_DROP_IT || rule->remedy == ES_WEIGH_IT);
        result = rule->remedy == ES_GIVE_UP || spoils_all ? HOPELESS
                 : rule->mend && !together                ? MAY_SHOW_MORE
                 : rule->mend || rule->remedy == ES_DROP_IT || rule->remedy == ES_WEIGH_IT
                     ? CHANGED
                     : NOTHING_CHANGED;
    }
    return result;
}

es_findings *es_findings_new(void)
{
    es_findings *findings = es_alloc(1, sizeof *findings);
    *findings = (es_findings){json_array(), json_array(), json_array(), json_array()};
    return findings;
}

void es_findings_free(es_findings *findings)
{
    if (!findings)
        return;
    json_decref(findings->suspects);
    json_decref(findings->doubts);
    json_decref(findings->notes);
    json_decref(findings->trackers);
    free(findings);
}

void es_findings_add(const es_findings *findings, const es_findings *more)
{
    es_json_add_unknown(findings->suspects, more->suspects);
    es_json_add_unknown(findings->doubts, more->doubts);
    es_json_add_unknown(findings->notes, more->notes);
    es_json_add_unknown(findings->trackers, more->trackers);
}

static void apply_rules(es_observations *survey, const es_findings *findings)
{
    es_survey_estimate(survey);
    for (const es_rule *rule = es_rules; rule < es_rules + es_rule_count; rule++) {
        outcome result = MAY_SHOW_MORE;
        bool applies =
            (rule->when & ES_AFTERWARD) && (!survey->head_absent || rule->scope == ES_OF_TAKE);
        for (int round = 0; applies && result == MAY_SHOW_MORE && round < MOST_ROUNDS; round++) {
            result = apply_rule(survey, rule, findings);
            if (result == HOPELESS)
                return;
            if (result != NOTHING_CHANGED)
                es_survey_estimate(survey);
        }
    }
}

/* A reference's recording is checked like any other, beside a few takes that show what is usual.
 * Gives the error that it leaves in all that are divided by it. */
static double judge_reference(const es_observations *all, int loudspeaker,
                              const es_observation *recording, const es_findings *findings)
{
    ES_OWNED(es_observations) *survey = es_observations_new(1 + WITNESSES);
    survey->head_absent = true;
    survey->count = 1;
    es_observation *own = survey->observed;
    own->take = recording->take;
    own->features = es_features_copy(&all->references[loudspeaker - 1].both.features);
    own->recorded = recording->recorded;
    own->recorded.noise_db = NAN; /* it may be at any gain */
    own->recorded.burst_db -= EAR_GAIN_DB;
    own->file = es_format("%s", recording->file);
    for (size_t i = 0; i < all->count && survey->count <= WITNESSES; i++) {
        const es_observation *other = &all->observed[i];
        if (other->loudspeaker == loudspeaker && es_is_used(other))
            survey->observed[survey->count++] =
                (es_observation){.take = other->take,
                                 .loudspeaker = 1,
                                 .features = es_features_copy(&other->features),
                                 .recorded = other->recorded,
                                 .witness = true};
    }
    apply_rules(survey, findings);
    return own->error_share;
}

void es_survey_judge(es_observations *survey, const es_findings *findings)
{
    apply_rules(survey, findings);
    for (int i = 0; i < ES_MOST_LOUDSPEAKERS; i++) {
        es_head_absent *own = &survey->references[i];
        if (own->both.take && !own->both.left_out)
            own->both.error_share =
                judge_reference(survey, i + 1, &own->both, findings) +
                (own->right.take ? judge_reference(survey, i + 1, &own->right, findings) : 0);
    }
}

es_finding es_live_finding(const es_observation *one, unsigned waived)
{
    es_finding finding = {ES_VERDICT_OK, "ok", NULL};
    for (const es_rule *rule = es_rules; rule < es_rules + es_rule_count; rule++) {
        bool warns = rule->verdict == ES_VERDICT_OK;
        if (!(rule->when & ES_LIVE) || (waived >> rule->verdict & 1) || !es_rule_fails(rule, one) ||
            (warns && finding.warning_of))
            continue;
        ES_AUTO char *cause = es_rule_words(rule->cause, one->quantities[rule->quantity]);
        finding = (es_finding){rule->verdict, "", warns ? rule->check : NULL};
        snprintf(finding.text, sizeof finding.text, "%s", cause);
        if (!warns)
            break;
    }
    return finding;
}
