/* Judge a take while the subject is still there, against the reference and the takes so far. */
#ifndef ES_PROCESS_LIVE_H
#define ES_PROCESS_LIVE_H

#include "checks/judge.h"
#include "observe/recording.h"

/* Remembers what it has read off a session's takes. */
typedef struct es_checker es_checker;

/* Both must outlive it. */
es_checker *es_checker_new(const es_session *session, es_inverse_sweep *inverse);
void es_checker_free(es_checker *checker);
ES_DESTRUCTOR(es_checker, es_checker_free)

/* From now on, this stored take is no evidence against another: it is to be replaced. */
void es_checker_distrust(es_checker *checker, const es_take *take);

/* Judge a new take by the session's, and by `previous`: the last good take or probe with the head
 * as it is now. Either that or `checker` may be NULL. Checks whose bit (1 << verdict) is in
 * `waived` are passed over. */
es_finding es_check_take(es_checker *checker, const es_recording *made,
                         const es_recording *previous, unsigned waived);

typedef struct {
    const es_take *take;
    es_finding finding;
} es_outvoted;

/* The takes that passed when they were made, and that the later ones show to be wrong; the caller
 * frees the list. Those that are distrusted already are passed over. */
es_outvoted *es_find_outvoted(es_checker *checker, unsigned waived, size_t *count);

#endif
