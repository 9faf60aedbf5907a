/* Judge a take while the subject is still there, against the reference and the takes so far. */
#ifndef ES_PROCESS_LIVE_H
#define ES_PROCESS_LIVE_H

#include "checks/judge.h"
#include "observe/recording.h"

/* Keeps the observations of one height, by the loudspeaker closest to ear height. */
typedef struct es_checker es_checker;

/* Both must outlive it. It is used only while the session is at the height that it is at now. */
es_checker *es_checker_new(const es_session *session, es_inverse_sweep *inverse);
void es_checker_free(es_checker *checker);
ES_DESTRUCTOR(es_checker, es_checker_free)

/* Those of all the session's kept takes. They hold until the session or the checker next changes.
 */
es_observations *es_checker_observations(es_checker *checker);

/* From now on, this stored take is no evidence against another: it is to be replaced. */
void es_checker_distrust(es_checker *checker, const es_take *take);

/* Give a new take its verdict, whether it is kept, and if it is of a turn its azimuth. It is judged
 * by the session's takes, and by `previous`: the last good take or probe with the head as it is
 * now. Either that or `checker` may be NULL. Checks whose bit (1 << verdict) is in `waived` do not
 * reject it; if that keeps a head that has moved, it is judged from its new place on. */
es_finding es_check_take(es_checker *checker, es_recording *made, es_recording *previous,
                         unsigned waived);
/* The take that was checked last is now the session's newest, and need not be read again. */
void es_checker_note_stored(es_checker *checker);

typedef struct {
    const es_take *take;
    es_finding finding;
} es_outvoted;

/* The takes that passed when they were made, and that the later ones show to be wrong; the caller
 * frees the list. Those that are distrusted already are passed over. */
es_outvoted *es_find_outvoted(es_checker *checker, unsigned waived, size_t *count);

/* As es_closing_drift; and whether the takes so far leave a change of latency unknown. */
json_t *es_checker_drift(es_checker *checker, bool *clocks_in_doubt);

#endif
