/* The verdicts: one table over a survey's readings, for every way that recordings come in. */
#ifndef ES_CHECKS_RULES_H
#define ES_CHECKS_RULES_H

#include "checks/survey.h"
#include "core/quality.h"

/* Whose fault it is. One that most takes have is the whole set's too. */
typedef enum { ES_OF_TAKE, ES_OF_SET, ES_OF_REFERENCE } es_scope;

/* What is done about it, once the subject has gone. */
typedef enum {
    ES_COUNT_IT, /* in the expected error */
    ES_DROP_IT,  /* the take is left out, or the reference is not used */
    ES_WEIGH_IT, /* the first if the harm is small, and otherwise the second */
    ES_MEND_IT,  /* by the rule's `mend`, or already as the take was read */
    ES_NOTE_IT,  /* the same, for what is ordinary and no fault */
    ES_DOUBT_IT, /* it may be the head's own doing, so it is no suspect; but the set is not good */
    ES_GIVE_UP   /* nothing further can be told of such a set */
} es_remedy;

enum { ES_AFTERWARD = 1, ES_LIVE = 2, ES_ALWAYS = 3 };

typedef struct {
    const char *check;
    es_quantity quantity;
    bool either_way; /* a reading below -limit fails too */
    double limit;
    int when;
    es_verdict verdict; /* of a live take; ES_VERDICT_OK only warns the operator */
    es_scope scope;
    es_remedy remedy;
    /* `#` stands for the reading's size, `#.#` for the same to a tenth, and [a|b] for a if it is
     * positive and b if not. */
    const char *cause;
    const char *advice;                   /* a sentence on what to do, or on what the mending was */
    double (*harm)(es_uncertain reading); /* the share of a response's energy that is left wrong */
    void (*mend)(es_observation *one, es_uncertain reading);
} es_rule;

/* A fault may upset the readings of the rules below its own, but not of those above. */
/* The advice that suits only a list of takes. */
extern const char es_check_its_row[];

extern const es_rule es_rules[];
extern const size_t es_rule_count;

bool es_rule_fails(const es_rule *rule, const es_observation *one);

/* A rule's cause or advice, with the reading filled in; the caller frees it. */
char *es_rule_words(const char *text, es_uncertain reading);

#endif
