/* The card's electronics and the cables, between its converters and the room. */
#include "virtual/wiring.h"

#include "dsp/vector.h"

#define CROSSTALK_DB (-30.0)
#define BLEED_DB (-50.0) /* re the output; the direct sound is some 25 dB above it */
#define HUM_DB (-50.0)
#define HISS_DB (-50.0)
#define OVERDRIVE 60.0
#define LIMIT_DB (-60.0) /* above which an automatic gain halves every rise */
#define RELEASE_S 0.05
#define FEEDBACK 0.2

enum { TURNED_UP_DB = 6 };

static bool active(const es_wiring *wiring, es_fault fault)
{
    return es_fault_active(wiring->scene->faults, fault);
}

static void exchange(double *a, double *b)
{
    for (size_t n = 0; n < ES_BLOCK; n++) {
        double kept = a[n];
        a[n] = b[n];
        b[n] = kept;
    }
}

void es_wiring_play(es_wiring *wiring, double played[][ES_BLOCK])
{
    size_t loudspeakers = wiring->scene->loudspeakers;
    memcpy(wiring->sent, played[0], sizeof wiring->sent);
    if (active(wiring, ES_FAULT_OTHER_OUTPUT))
        exchange(played[0], played[wiring->channels - 1]);
    if (active(wiring, ES_FAULT_CROSSED_OUTPUTS))
        exchange(played[0], played[loudspeakers - 1]);
    if (active(wiring, ES_FAULT_INVERTED_LOUDSPEAKER))
        es_scale(played[loudspeakers - 1], ES_BLOCK, -1);
    for (size_t n = 0; active(wiring, ES_FAULT_DISTORTION) && n < ES_BLOCK; n++)
        played[0][n] = tanh(OVERDRIVE * played[0][n]) / OVERDRIVE;
}

static void switch_once(es_wiring *wiring, es_fault fault, es_mixer_control control, int value)
{
    if (wiring->switched[control] || !active(wiring, fault))
        return;
    wiring->switched[control] = true;
    wiring->state->mixer[control] = value;
}

void es_wiring_set_mixer(es_wiring *wiring)
{
    switch_once(wiring, ES_FAULT_GAIN_CHANGED, ES_MIXER_CAPTURE_VOLUME,
                ES_MIXER_USUAL_VOLUME + TURNED_UP_DB);
    switch_once(wiring, ES_FAULT_AUTOMATIC_GAIN, ES_MIXER_AUTOMATIC_GAIN, 1);
    switch_once(wiring, ES_FAULT_MONITORING, ES_MIXER_MONITORING, 1);
}

static void add_interference(es_wiring *wiring, double heard[ES_EARS][ES_BLOCK], double rate_hz)
{
    double hum = active(wiring, ES_FAULT_HUM) ? es_db_gain(HUM_DB) : 0;
    double hiss = active(wiring, ES_FAULT_HISS) ? es_db_gain(HISS_DB) : 0;
    double bleed = active(wiring, ES_FAULT_BLEED) ? es_db_gain(BLEED_DB) : 0;
    double crosstalk = active(wiring, ES_FAULT_CROSSTALK) ? es_db_gain(CROSSTALK_DB) : 0;
    for (size_t n = 0; hum + hiss + bleed + crosstalk > 0 && n < ES_BLOCK; n++) {
        double phase = 2 * M_PI * 50 * (wiring->time_s + (double)n / rate_hz);
        const double own[ES_EARS] = {heard[ES_LEFT][n], heard[ES_RIGHT][n]};
        for (size_t ear = 0; ear < ES_EARS; ear++)
            heard[ear][n] += hum * (sin(phase) + 0.5 * sin(3 * phase)) +
                             hiss * es_random_normal(&wiring->random) + bleed * wiring->sent[n] +
                             crosstalk * own[!ear];
    }
}

static void compress(es_wiring *wiring, double heard[ES_EARS][ES_BLOCK], double rate_hz)
{
    double release = exp(-1 / (RELEASE_S * rate_hz));
    double limit = es_db_gain(LIMIT_DB);
    for (size_t n = 0; n < ES_BLOCK; n++) {
        wiring->envelope = fmax(release * wiring->envelope,
                                fmax(fabs(heard[ES_LEFT][n]), fabs(heard[ES_RIGHT][n])));
        for (size_t ear = 0; ear < ES_EARS; ear++)
            heard[ear][n] *= sqrt(limit / fmax(limit, wiring->envelope));
    }
}

/* What is monitored comes back from the loudspeaker after the sound's flight. */
static void feed_back(es_wiring *wiring, double *heard, double *past, double rate_hz)
{
    size_t flight = (size_t)es_clamp(
        wiring->scene->room.distance_m / ES_SPEED_OF_SOUND_M_S * rate_hz, 1, ES_BLOCK);
    memcpy(past, past + ES_BLOCK, ES_BLOCK * sizeof *past);
    for (size_t n = 0; n < ES_BLOCK; n++)
        past[ES_BLOCK + n] = heard[n] += FEEDBACK * past[ES_BLOCK + n - flight];
}

void es_wiring_capture(es_wiring *wiring, double heard[ES_EARS][ES_BLOCK], double rate_hz,
                       float *frames)
{
    const es_rig_state *state = wiring->state;
    size_t first = active(wiring, ES_FAULT_OTHER_INPUTS) ? es_less(wiring->channels, ES_EARS) : 0;
    es_wiring_set_mixer(wiring);
    if (active(wiring, ES_FAULT_INVERTED_MIC))
        es_scale(heard[ES_RIGHT], ES_BLOCK, -1);
    add_interference(wiring, heard, rate_hz);
    if (state->mixer[ES_MIXER_AUTOMATIC_GAIN] || active(wiring, ES_FAULT_LIMITER))
        compress(wiring, heard, rate_hz);
    double gain = es_db_gain(state->mixer[ES_MIXER_CAPTURE_VOLUME] - ES_MIXER_USUAL_VOLUME);
    for (size_t ear = 0; ear < ES_MIN(wiring->channels, ES_EARS); ear++) {
        if (state->mixer[ES_MIXER_MONITORING])
            feed_back(wiring, heard[ear], wiring->monitored[ear], rate_hz);
        for (size_t n = 0; n < ES_BLOCK; n++)
            frames[n * wiring->channels + first + ear] = (float)(gain * heard[ear][n]);
    }
    wiring->time_s += ES_BLOCK / rate_hz;
}
