/* Check the recordings of a session's references. */
#include "process/excerpt_job.h"

/* By which a loudspeaker's rumble stands out more with no ear to lift the rest. */
#define EAR_GAIN_DB 8.0

enum { WITNESSES = 5 };

/* A reference's recording is checked like any other, beside a few takes that show what is usual.
 * Gives the error that it leaves in all that are divided by it. */
static double judge_reference(const es_excerpt_job *in, const es_take *take, size_t placement)
{
    ES_OWNED(es_survey) *survey = es_survey_new(1 + WITNESSES, 1);
    survey->head_absent = true;
    survey->count = 1;
    es_observed *own = survey->observed;
    own->features = es_features_copy(&in->survey->references[placement].features);
    own->recorded = take->readings;
    own->recorded.noise_db = NAN; /* it may be at any gain */
    own->recorded.burst_db -= EAR_GAIN_DB;
    own->file = es_session_take_name(in->session, take);
    for (size_t i = 0; i < in->survey->count && survey->count <= WITNESSES; i++) {
        const es_observed *other = &in->survey->observed[i];
        if (other->placement == placement && !other->left_out)
            survey->observed[survey->count++] =
                (es_observed){es_features_copy(&other->features), other->recorded, .witness = true};
    }
    es_survey_judge(survey, in->out->findings);
    return own->error_share;
}

void es_excerpts_judge_references(const es_excerpt_job *in,
                                  double error_shares[ES_MOST_LOUDSPEAKERS])
{
    bool judged[ES_MOST_LOUDSPEAKERS] = {0};
    for (size_t i = 0; i < in->out->count; i++) {
        int number = in->out->excerpts[i].loudspeaker;
        size_t placement = in->survey->observed[i].placement;
        const es_take *left = es_session_reference(in->session, number, ES_LEFT);
        const es_take *right = es_session_reference(in->session, number, ES_RIGHT);
        in->out->unfit[number - 1] |= in->survey->references[placement].unfit;
        if (judged[number - 1] || in->out->unfit[number - 1] || !left || !right)
            continue;
        judged[number - 1] = true;
        error_shares[number - 1] = judge_reference(in, left, placement) +
                                   (right != left ? judge_reference(in, right, placement) : 0);
    }
}
