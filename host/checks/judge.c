/* Apply the rules to a survey. */
#include "checks/judge.h"

#include <ctype.h>
#include <stdio.h>

#include "checks/rules.h"

#define HARMFUL_SHARE 3e-3

enum { MOST_ROUNDS = 4 }; /* of one rule: a mended take may show that its neighbour has the fault */

/* The observations that fail one rule. */
typedef struct {
    const es_rule *rule;
    es_observed **members;
    size_t count;
    size_t of;
} failures;

static es_action action_for(const es_rule *rule, const es_observed *one)
{
    bool harmful =
        rule->remedy == ES_DROP_IT || (rule->remedy == ES_WEIGH_IT &&
                                       rule->harm(one->quantities[rule->quantity]) > HARMFUL_SHARE);
    return rule->remedy == ES_MEND_IT || rule->remedy == ES_NOTE_IT ? ES_MENDED
           : harmful && !one->vouched                               ? ES_LEFT_OUT
                                                                    : ES_KEPT;
}

static void act(const es_rule *rule, es_observed *one, es_action action)
{
    es_uncertain reading = one->quantities[rule->quantity];
    one->left_out = action == ES_LEFT_OUT;
    one->error_share += rule->harm ? rule->harm(reading) : 0;
    if (rule->mend)
        rule->mend(one, reading);
}

/* "FILE (PLACE): cause. What was done. Advice." */
static json_t *describe(const es_survey *survey, const es_rule *rule, es_uncertain reading,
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

static void judge_takes(const es_survey *survey, const failures *found, const es_findings *findings)
{
    const es_rule *rule = found->rule;
    for (size_t i = 0; i < found->count; i++) {
        es_observed *one = found->members[i];
        es_action action = action_for(rule, one);
        ES_AUTO char *place = one->from.elevation_deg != 0
                                  ? es_format("azimuth %g, elevation %g", one->from.azimuth_deg,
                                              one->from.elevation_deg)
                                  : es_format("azimuth %g", one->from.azimuth_deg);
        es_suspect suspect = {.from = &one->from, .file = one->file, .action = action};
        record(rule, describe(survey, rule, one->quantities[rule->quantity], suspect, place),
               findings);
        act(rule, one, action);
    }
}

/* The member whose reading is the largest speaks for all. */
static const es_observed *worst_of(const failures *found)
{
    const es_observed *worst = found->members[0];
    for (size_t i = 1; i < found->count; i++) {
        double own = found->members[i]->quantities[found->rule->quantity].value;
        double most = worst->quantities[found->rule->quantity].value;
        if (found->rule->either_way ? fabs(own) > fabs(most) : own > most)
            worst = found->members[i];
    }
    return worst;
}

static void judge_together(es_survey *survey, const failures *found, const es_findings *findings)
{
    const es_rule *rule = found->rule;
    const es_observed *worst = worst_of(found);
    es_uncertain reading = worst->quantities[rule->quantity];
    es_surveyed_reference *reference = &survey->references[worst->placement];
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
    reference->unfit |= of_reference && rule->remedy == ES_DROP_IT;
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
static void find_failures(es_survey *survey, size_t placement, failures *found)
{
    found->count = found->of = 0;
    for (es_observed *one = survey->observed; one < survey->observed + survey->count; one++) {
        bool judged = !one->left_out && !one->witness && !one->unjudged;
        found->of += judged;
        if (judged && es_rule_fails(found->rule, one) &&
            (placement == survey->placement_count || one->placement == placement))
            found->members[found->count++] = one;
    }
}

typedef enum { NOTHING_CHANGED, CHANGED, MAY_SHOW_MORE, HOPELESS } outcome;

static outcome apply_rule(es_survey *survey, const es_rule *rule, const es_findings *findings)
{
    ES_AUTO es_observed **members = es_alloc(survey->count, sizeof(es_observed *));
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
    *findings = (es_findings){json_array(), json_array(), json_array(), NULL, json_array()};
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
    free(findings->error_shares);
    free(findings);
}

void es_survey_judge(es_survey *survey, const es_findings *findings)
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

es_finding es_observed_finding(const es_observed *one, unsigned waived)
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
