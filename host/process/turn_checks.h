/* Judge each stretch of a turn as it comes, against the reference and the sweeps before it. */
#ifndef ES_PROCESS_TURN_CHECKS_H
#define ES_PROCESS_TURN_CHECKS_H

#include "align/slip.h"
#include "align/tracker_fit.h"
#include "checks/judge.h"
#include "observe/deconvolution.h"

typedef struct es_turn_checker es_turn_checker;

/* It reads the stretches that the session trusts. Both must outlive it. */
es_turn_checker *es_turn_checker_new(const es_session *session, es_inverse_sweep *inverse);
void es_turn_checker_free(es_turn_checker *checker);
ES_DESTRUCTOR(es_turn_checker, es_turn_checker_free)

/* Give a stretch its readings, its azimuth, its verdict and whether it is kept, as the session's
 * next take. Checks whose bit is in `waived` do not reject it. A head that has `settled` in a new
 * place is judged from there on. */
es_finding es_check_stretch(es_turn_checker *checker, es_take *take, const es_sound *raw,
                            unsigned waived, bool settled);
/* Of every sweep that was kept, from the loudspeaker closest to ear height. */
const es_hearing *es_turn_checker_hearings(const es_turn_checker *checker, size_t *count);
es_closure es_turn_checker_closure(const es_turn_checker *checker);

#endif
