/* The room within the samples that the user keeps. */
#include "estimate/kept_room.h"

#define LEAD_S 1e-3

/* Over the energy of the direct sound. In a quotient the room comes twice: as the head heard it,
 * and as the reference did. */
static double find_share(const es_quotients *quotients, size_t placement, const double *centres,
                         size_t keep)
{
    const es_reference *reference = quotients->placements[placement].reference;
    const es_set *set = quotients->responses;
    const es_bands *bands = reference->bands;
    ES_OWNED(es_cepstrum) *cepstrum = es_reference_cepstrum(reference);
    ES_AUTO es_direction *directions = es_alloc(set->count, sizeof *directions);
    size_t count = 0;
    for (size_t index = 0; index < set->count; index++) {
        if (quotients->placed[index] != placement)
            continue;
        directions[count++] = set->directions[index];
        size_t first =
            (size_t)es_clamp(centres[index] - LEAD_S * set->rate_hz, 0, (double)set->length);
        for (int ear = 0; ear < ES_EARS; ear++)
            es_cepstrum_add(cepstrum, ear, es_set_response(set, index, ear) + first,
                            set->length - first);
    }
    ES_AUTO double *heard = es_cepstrum_values(cepstrum);
    ES_OWNED(es_room_share) *share =
        es_room_share_new(bands, reference->cepstra, heard, es_one_sidedness(directions, count));
    double sum = 0;
    for (size_t frame = 0; frame < ES_MIN(keep / bands->hop, bands->frames); frame++)
        sum += es_bands_scored(bands, share->room + frame * ES_BANDS) * (double)bands->hop;
    return 2 * sum;
}

void es_count_kept_room(const es_quotients *quotients, const double *centres, size_t keep,
                        es_result *result)
{
    for (size_t placement = 0; placement < quotients->placement_count; placement++) {
        if (!quotients->placements[placement].reference)
            continue;
        double share = find_share(quotients, placement, centres, keep);
        result->kept_room |= es_power_db(share) > -ES_FAIR_SDR_DB;
        for (size_t row = 0; row < es_set_rows(result->set); row++) {
            double *sdr_db = &result->outcomes[row].expected_sdr_db;
            if (quotients->placed[row / ES_EARS] == placement && !isnan(*sdr_db))
                *sdr_db = es_sdr_with_error_db(*sdr_db, share);
        }
    }
}
