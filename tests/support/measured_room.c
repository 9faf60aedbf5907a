/* A room that was measured with a microphone array, as a head would hear it. */
#include "tests/support/measured_room.h"

#include "dsp/filter.h"
#include "dsp/vector.h"

#define GAIN 0.05

enum { HOP = 16 }; /* each direction is that of twice as many samples, under a Hann window */

es_sound *measured_room_response(const es_sound *room, es_head *head, es_pose pose)
{
    size_t length = head->set->length;
    es_sound *heard = es_sound_new(ES_EARS, room->frames + length, room->rate_hz);
    ES_AUTO double *pair = es_doubles(ES_EARS * length);
    pair[0] = pair[length] = 1;
    for (size_t middle = 0; middle < room->frames; middle += HOP) {
        double piece[2 * HOP];
        es_window(room->samples, room->frames, (long)middle - HOP, piece, ES_COUNT(piece));
        for (size_t n = 0; n < ES_COUNT(piece); n++)
            piece[n] *= es_ramp(1 - fabs((double)n / HOP - 1));
        es_direction from = {180 * es_sound_channel(room, 1)[middle] - pose.facing_deg,
                             180 * es_sound_channel(room, 2)[middle], 1};
        if (pose.seated)
            es_interpolator_pair(head->between, from, pair);
        long shift = (long)middle - (pose.seated ? lround(head->centre) : 0) + (long)length / 2;
        for (size_t ear = 0; ear < ES_EARS; ear++)
            es_add_filtered(es_sound_channel(heard, ear), heard->frames, pair + ear * length,
                            length, (es_taps){piece, ES_COUNT(piece), shift, 1}, GAIN);
    }
    return heard;
}
