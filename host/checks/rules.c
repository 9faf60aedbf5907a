/* The verdicts: one table over a survey's readings. */
#include "checks/rules.h"

#include <stdio.h>

#include "hrtf/inspect.h"

#define MENDED_GAIN_DB 0.25 /* what a gain from the bass may still be off by */

/* Harms. */

static double all(es_uncertain reading)
{
    (void)reading;
    return 1;
}

static double a_trace(es_uncertain reading)
{
    (void)reading;
    return 1e-4;
}

static double some(es_uncertain reading)
{
    (void)reading;
    return 3e-3;
}

static double much(es_uncertain reading)
{
    (void)reading;
    return 0.1;
}

static double of_percent(es_uncertain reading)
{
    return fmin(1, 3 * reading.value / 100);
}

/* Such a level shows only a part of what the fault does to the response. */
static double of_trace(es_uncertain reading)
{
    return fmin(1, es_db_gain(2 * (reading.value + 14)));
}

/* The far ear is some 15 dB the weaker. */
static double of_leak(es_uncertain reading)
{
    return fmin(1, es_db_gain(2 * (reading.value + 12)));
}

static double of_gain(es_uncertain reading)
{
    return fmin(1, pow(es_db_gain(fabs(reading.value)) - 1, 2));
}

static double of_mended_gain(es_uncertain reading)
{
    return of_gain(es_exactly(hypot(reading.deviation, MENDED_GAIN_DB)));
}

static double of_angle(es_uncertain reading)
{
    return fmin(1, pow(reading.value / ES_DECORRELATED_DEG, 2));
}

/* Mending. */

static void invert_ear(es_observation *one, es_uncertain reading)
{
    es_observation_mend(one, (es_mend){false, {-reading.value, reading.value}});
}

static void invert_ears(es_observation *one, es_uncertain reading)
{
    (void)reading;
    es_observation_mend(one, (es_mend){false, {-1, -1}});
}

static void exchange_ears(es_observation *one, es_uncertain reading)
{
    (void)reading;
    es_observation_mend(one, (es_mend){true, {1, 1}});
}

static void turn_down(es_observation *one, double common_db, double balance_db)
{
    if (!isnan(common_db + balance_db))
        es_observation_mend(one, (es_mend){false,
                                           {es_db_gain(-common_db - balance_db / 2),
                                            es_db_gain(-common_db + balance_db / 2)}});
}

static void undo_gain(es_observation *one, es_uncertain reading)
{
    turn_down(one, reading.value, 0);
}

static void undo_ear_gain(es_observation *one, es_uncertain reading)
{
    turn_down(one, one->quantities[ES_GAIN_DB].value, reading.value);
}

static void undo_ear_step(es_observation *one, es_uncertain reading)
{
    turn_down(one, one->quantities[ES_GAIN_STEP_DB].value, reading.value);
}

static void level_bass(es_observation *one, es_uncertain reading)
{
    (void)reading;
    turn_down(one, one->level_db, 0);
}

static void undo_imbalance(es_observation *one, es_uncertain reading)
{
    turn_down(one, 0, reading.value);
}

static void follow_reference(es_observation *one, es_uncertain reading)
{
    turn_down(one, -reading.value, 0);
}

static void count_label(es_observation *one, es_uncertain reading)
{
    (void)reading;
    one->mislabelled = true;
}

#define OVER(limit) false, limit
#define BEYOND(limit) true, limit
#define ANY BEYOND(0)
#define AFTERWARD ES_AFTERWARD, ES_VERDICT_OK
#define WARNS ES_ALWAYS, ES_VERDICT_OK
#define REJECTS(verdict) ES_ALWAYS, ES_VERDICT_##verdict
#define ONLY_REJECTS(verdict, cause)                                                               \
    ES_LIVE, ES_VERDICT_##verdict, ES_OF_TAKE, ES_DROP_IT, cause, "", all, NULL
#define LEVELLED "Each was brought to the same level in the bass and the reverberation."
#define AGAIN "Record it again."

const char es_check_its_row[] = "Check its row.";

/* The limits lie where a fault begins to cost a direction 22 dB of SDR or, if sound heads reach
 * that far, beyond theirs. `make accuracy PARTS=verdicts` shows both. */
const es_rule es_rules[] = {
    /* As the takes were read. */
    {"rate", ES_TRUE_RATE_HZ, ANY, AFTERWARD, ES_OF_TAKE, ES_MEND_IT,
     "the header misstates the rate: the sweep fits only at # Hz",
     "It was read at that rate, which is right if the sweep's own header is.", a_trace, NULL},
    {"sweeps", ES_SPARE_SWEEPS, ANY, AFTERWARD, ES_OF_TAKE, ES_MEND_IT,
     "the file holds # sweep(s) more than it has rows",
     "The first were used; the column 'start' picks others.", a_trace, NULL},
    {"offset", ES_OFFSET_DB, OVER(-20), AFTERWARD, ES_OF_TAKE, ES_MEND_IT,
     "the recording has a steady offset", "It was subtracted.", a_trace, NULL},
    {"hum", ES_HUM_DB, OVER(-30), WARNS, ES_OF_TAKE, ES_MEND_IT,
     "there is mains hum, # dB [above|below] the sound",
     "It was subtracted; look for a ground loop.", some, NULL},

    /* The recording. Each take is held against the others, so the room and the loudspeaker's own
     * harmonics cancel; but an overload must be in the louder ear. */
    {"clipped", ES_CLIPPED_PERCENT, ANY, REJECTS(CLIPPED), ES_OF_TAKE, ES_WEIGH_IT,
     "the input is clipped", "Record it again at a lower gain.", of_percent, NULL},
    {"dead-mic", ES_SILENT_EAR, ANY, REJECTS(DEAD_MIC), ES_OF_TAKE, ES_DROP_IT,
     "the [left|right] microphone is silent", "Check its cable and its channel.", all, NULL},
    {"dropout", ES_LOST_FRAMES, ANY, AFTERWARD, ES_OF_TAKE, ES_DROP_IT,
     "a dropout: the recording has [lost|gained] # frame(s)", "The later sweeps keep their time.",
     all, NULL},
    {"dropout", ES_EARLY_RISE_DB, OVER(12), REJECTS(DROPOUT), ES_OF_TAKE, ES_DROP_IT,
     "a dropout: part of the sweep came too early", AGAIN, all, NULL},
    {"dropout", ES_BASS_LAG_MS, BEYOND(1.5), REJECTS(DROPOUT), ES_OF_TAKE, ES_DROP_IT,
     "a dropout: part of the sweep came too [early|late], by #.# ms", AGAIN, all, NULL},
    {"dropout", ES_CLICK_DB, OVER(-36), REJECTS(DROPOUT), ES_OF_TAKE, ES_DROP_IT,
     "a dropout: the waveform breaks off, so the card has lost frames", AGAIN, much, NULL},
    {"dropout", ES_SPACING_JUMP_MS, BEYOND(0.45), REJECTS(DROPOUT), ES_OF_TAKE, ES_DROP_IT,
     "a dropout: the last loudspeaker's sweep came #.# ms too [late|early]", AGAIN, all, NULL},
    {"dropout", ES_LATENCY_JUMP_MS, BEYOND(0.1),
     ONLY_REJECTS(DROPOUT, "a dropout: the timing jumped by #.# ms")},
    {"dropout", ES_JUMP_MS, BEYOND(0.4),
     ONLY_REJECTS(DROPOUT, "a dropout: the timing jumped by #.# ms")},
    {"noise", ES_NOISE_RISE_DB, OVER(15), REJECTS(NOISE), ES_OF_TAKE, ES_COUNT_IT,
     "the noise was # dB above the usual, as from a cough or a door", AGAIN, a_trace, NULL},
    {"noise", ES_CROWDED_RISE_DB, OVER(5), REJECTS(NOISE), ES_OF_TAKE, ES_COUNT_IT,
     "the noise was # dB above the usual, as from a cough or a door", AGAIN, a_trace, NULL},
    {"noise", ES_BURST_RISE_DB, OVER(ES_BURST_OVER_USUAL_DB), REJECTS(NOISE), ES_OF_TAKE,
     ES_DROP_IT, "there was a burst of noise, such as a cough or a door", AGAIN, much, NULL},
    {"weak", ES_NOISE_DB, OVER(-ES_WEAKEST_SNR_DB),
     ONLY_REJECTS(WEAK,
                  "too little signal: the recording is silent or nearly so (# dB over the noise)")},
    {"crowded", ES_CROWDED_DB, OVER(-28), ES_LIVE, ES_VERDICT_OK, ES_OF_TAKE, ES_COUNT_IT,
     "the room is still only # dB down when the next sweep comes; a longer turn_s and decay_s "
     "would help",
     "", NULL, NULL},
    {"weak", ES_UNDER_REFERENCE_DB, OVER(20),
     ONLY_REJECTS(WEAK, "too little signal: the sound is # dB quieter than in the reference")},
    {"distortion", ES_DISTORTION_DB, OVER(ES_MOST_DISTORTION_DB), AFTERWARD, ES_OF_TAKE,
     ES_WEIGH_IT, "the input was overloaded: harmonics lie only # dB below the sound",
     "Record it again at a lower gain, with no limiter.", of_trace, NULL},
    {"lossy", ES_LOSSY, ANY, AFTERWARD, ES_OF_TAKE, ES_COUNT_IT, "the file is in a lossy format",
     "Ask for the WAV or FLAC original.", some, NULL},

    /* The reference. A dry one is at fault only if the takes have reverberation, or if it lacks a
     * loudspeaker's ringing too. */
    {"reference", ES_DRY_REFERENCE_DB, OVER(25), AFTERWARD, ES_OF_REFERENCE, ES_DROP_IT,
     "the reference holds no room, and the takes do: it is the sweep itself, or a loopback",
     "Record the sweep with the microphones where the head was.", much, NULL},
    {"reference", ES_HEAD_IN_REFERENCE, OVER(-1), AFTERWARD, ES_OF_REFERENCE, ES_DROP_IT,
     "the reference sounds like one of the takes: the head was in it",
     "Record it with the head absent.", much, NULL},

    /* The channels. Polarity assumes a head's bass, and is left to the first waves without it. */
    {"mono", ES_SAME_CHANNELS, ANY, REJECTS(DEAD_MIC), ES_OF_TAKE, ES_DROP_IT,
     "both channels hold the same sound: the ears were mixed to mono, or one was copied",
     "Record in stereo, or check --channels.", all, NULL},
    {"leak", ES_LEAK_DB, OVER(-36), AFTERWARD, ES_OF_SET, ES_GIVE_UP,
     "one channel leaks into the other, # dB down",
     "Look for a shared ground, a mixer's pan or a stereo effect.", of_leak, NULL},
    {"band", ES_BAND_END_KHZ, ANY, WARNS, ES_OF_TAKE, ES_DROP_IT,
     "there is no sound above #.# kHz, though there should be",
     "Record at the sweep's rate, with no filter, codec or wireless link.", much, NULL},
    {"lossy", ES_SMEAR_DB, OVER(ES_SMEARED_DB), AFTERWARD, ES_OF_TAKE, ES_COUNT_IT,
     "noise follows the sweep # dB down, as after lossy coding",
     "Ask for the WAV or FLAC original.", of_trace, NULL},
    {"polarity", ES_INVERTED_EAR, ANY, WARNS, ES_OF_TAKE, ES_MEND_IT,
     "the [left|right] ear's polarity is inverted", "It was inverted back.", a_trace, invert_ear},
    {"polarity", ES_INVERTED_EARS, ANY, AFTERWARD, ES_OF_TAKE, ES_MEND_IT,
     "the polarity of both ears is inverted", "It was inverted back.", a_trace, invert_ears},

    /* The labels of the whole set. These assume that each ear's main wave is there, and take the
     * way of timing it that echoes disturb least. */
    {"radians", ES_RADIANS, ANY, AFTERWARD, ES_OF_SET, ES_GIVE_UP,
     "the azimuths are in radians, not degrees", "Head the column 'azimuth (rad)', or convert it.",
     all, NULL},
    {"labels", ES_ITD_SCATTER_US, OVER(110), AFTERWARD, ES_OF_SET, ES_GIVE_UP,
     "the ITD is # us from what the azimuths call for: the rows are shuffled",
     "Check which file belongs to which azimuth.", all, NULL},
    {"head-size", ES_HEAD_SIZE_PERCENT, BEYOND(42), AFTERWARD, ES_OF_SET, ES_GIVE_UP,
     "the ITD is #% [larger|smaller] than a head's",
     "Check the sample rate, and that the table turned.", all, NULL},
    {"skew", ES_SKEW_US, BEYOND(55), AFTERWARD, ES_OF_SET, ES_COUNT_IT,
     "the [right|left] channel is # us late in every direction",
     "The ears must be recorded on one clock, and cut at one frame.", much, NULL},
    {"turned", ES_RING_TURNED_DEG, BEYOND(7), AFTERWARD, ES_OF_SET, ES_COUNT_IT,
     "the whole ring is turned: the ITD puts every source # degrees further [left|right] than its "
     "label",
     "[Add|Subtract] that in the azimuths, or find the table's zero with 'earshot calibrate "
     "against'.",
     of_angle, NULL},
    {"turned", ES_FRONT_AT_BACK, OVER(0.55), AFTERWARD, ES_OF_SET, ES_COUNT_IT,
     "front and back are exchanged: the pinnae shade the sources that are labelled as in front",
     "Azimuth 0 must be straight ahead, and 90 to the left.", all, NULL},
    {ES_SIDES_CHECK, ES_REVERSED_SET, ANY, AFTERWARD, ES_OF_SET, ES_COUNT_IT, ES_MIRRORED,
     "[" ES_MIRROR_ADVICE "|The microphones' gains are those of the reference, exchanged: 'earshot "
     "export --swap-ears' mends it.]",
     all, NULL},

    /* The label of each take. Spectra assume a level ring of whole responses, whose own scatter
     * sets the deviation. In short ones, an exchange must show in the levels too. */
    {"mirrored", ES_REVERSED_TAKE, ANY,
     ONLY_REJECTS(MIRRORED,
                  "left and right are mirrored: the ear that faces away hears the sound first")},
    {"not-turned", ES_UNTURNED_DEG, OVER(4),
     ONLY_REJECTS(NOT_TURNED,
                  "the table did not turn: the take sounds exactly like the one before")},
    {"repeated", ES_TWIN_DEG, ANY, AFTERWARD, ES_OF_TAKE, ES_DROP_IT,
     "it sounds exactly like a take # degrees away: one file was used twice, or the table stood "
     "still",
     "Check the list.", all, NULL},
    {"exchanged", ES_EXCHANGED, ANY, AFTERWARD, ES_OF_TAKE, ES_MEND_IT, "the ears are exchanged",
     "They were swapped back.", some, exchange_ears},
    {"label", ES_MISPLACED_DEG, BEYOND(6), AFTERWARD, ES_OF_TAKE, ES_DROP_IT,
     "it sounds like a source # degrees further [left|right] than its label", es_check_its_row,
     of_angle, count_label},

    /* The microphones and the head. Colours assume a diffuse field, and widen by `unevenness`;
     * timing assumes a smooth ring, and widens by `roughness`. */
    {"weak", ES_QUIETER_DB, OVER(4.5),
     ONLY_REJECTS(WEAK, "too little signal: both ears are # dB quieter than in the other takes")},
    {"slipped-mic", ES_COLOUR_DB, BEYOND(4.5), REJECTS(SLIPPED_MIC), ES_OF_TAKE, ES_DROP_IT,
     "the [left|right] microphone may have slipped: its sound changed by # dB", AGAIN, much, NULL},
    {"slipped-mic", ES_DULL_EAR_DB, BEYOND(7), REJECTS(SLIPPED_MIC), ES_OF_TAKE, ES_DROP_IT,
     "the [left|right] microphone may have slipped: it is # dB duller than the other", AGAIN, much,
     NULL},
    {"slipped-mic", ES_BALANCE_DB, BEYOND(4.5),
     ONLY_REJECTS(
         SLIPPED_MIC,
         "a microphone may have slipped: the [right|left] ear fell by # dB against the other")},
    {"slipped-mic", ES_GAIN_DB, OVER(4.5),
     ONLY_REJECTS(SLIPPED_MIC,
                  "a gain has changed: both ears are # dB louder than in the other takes")},
    {"head-moved", ES_MOVED_CM, BEYOND(2.2),
     ONLY_REJECTS(HEAD_MOVED, "the head moved # cm [away from|toward] the loudspeaker")},
    {"head-moved", ES_YAW_DEG, BEYOND(8),
     ONLY_REJECTS(HEAD_MOVED, "the head moved: it is turned about # degrees aside")},
    {"label", ES_YAW_DEG, BEYOND(8), AFTERWARD, ES_OF_TAKE, ES_DROP_IT,
     "the ITD is that of a source some # degrees from its label", es_check_its_row, of_angle,
     count_label},
    {"label", ES_LIKELY_YAW_DEG, BEYOND(13), AFTERWARD, ES_OF_TAKE, ES_DROP_IT,
     "the ITD is that of a source some # degrees from its label", es_check_its_row, of_angle,
     count_label},
    {"labels", ES_MISLABELLED_PERCENT, OVER(15), AFTERWARD, ES_OF_SET, ES_GIVE_UP,
     "#% of the labels are wrong, and more may be", "Check which file belongs to which azimuth.",
     much, NULL},
    /* The fit of times takes this out, as it does any sway. */
    {"timing", ES_MOVED_CM, BEYOND(4.5), AFTERWARD, ES_OF_TAKE, ES_MEND_IT,
     "the sound came [later|earlier] than in the other takes, as if from # cm [further off|closer]",
     "It was moved into line.", some, NULL},

    /* The gains. These assume that bass and reverberation hardly depend on direction. Each widens
     * as above, and has no say where it is missing. */
    {"normalised", ES_EQUAL_PEAKS, ANY, AFTERWARD, ES_OF_SET, ES_GIVE_UP,
     "both ears have the same peak in every direction: each was normalised by itself, and the ILD "
     "is lost",
     "Ask for the files as they were recorded.", all, NULL},
    {"automatic-gain", ES_PUMPING_DB, OVER(1.8), AFTERWARD, ES_OF_SET, ES_GIVE_UP,
     "automatic gain was on: the hiss falls by # dB during the sweep",
     "Switch it off, and any limiter, and record again.", much, NULL},
    {"automatic-gain", ES_COMPRESSION_PERCENT, OVER(15), AFTERWARD, ES_OF_SET, ES_GIVE_UP,
     "loud sound is turned down, by #% of its rise in level: automatic gain was on, or each "
     "channel was normalised",
     "Record again with one fixed gain.", much, NULL},
    {"normalised", ES_NORMALISED_DB, OVER(0.2), AFTERWARD, ES_OF_SET, ES_MEND_IT,
     "the files were normalised one by one: their levels are equal, and their gains differ by #.# "
     "dB rms",
     LEVELLED, of_mended_gain, level_bass},
    {"gain", ES_BALANCE_STEP_DB, BEYOND(1), AFTERWARD, ES_OF_SET, ES_MEND_IT,
     "one ear's gain changed on the way: from then on the left is #.# dB [higher|lower] against "
     "the right",
     "It was corrected.", of_mended_gain, undo_ear_step},
    {"gain", ES_GAIN_STEP_DB, BEYOND(1), AFTERWARD, ES_OF_SET, ES_MEND_IT,
     "the gain changed on the way: from then on it is #.# dB [higher|lower]", "It was corrected.",
     of_mended_gain, undo_gain},
    {"gain", ES_BALANCE_DB, BEYOND(1.1), AFTERWARD, ES_OF_TAKE, ES_MEND_IT,
     "the [left|right] ear's gain is #.# dB higher against the other's than in the other takes",
     "It was corrected.", of_mended_gain, undo_ear_gain},
    {"gain", ES_GAIN_DB, BEYOND(0.55), AFTERWARD, ES_OF_TAKE, ES_MEND_IT,
     "the gain is #.# dB [higher|lower] than in the other takes", "It was corrected.",
     of_mended_gain, undo_gain},
    {"normalised", ES_GAIN_SPREAD_DB, OVER(0.45), AFTERWARD, ES_OF_SET, ES_MEND_IT,
     "the takes' gains differ by #.# dB rms: the files were normalised one by one, or a gain was "
     "changed",
     LEVELLED, of_mended_gain, level_bass},
    {"gain", ES_LEVEL_DB, BEYOND(0.75), AFTERWARD, ES_OF_TAKE, ES_MEND_IT,
     "the gain is #.# dB [higher|lower] than in most takes", "It was corrected.", of_mended_gain,
     level_bass},
    {"imbalance", ES_IMBALANCE_DB, BEYOND(1.5), AFTERWARD, ES_OF_SET, ES_MEND_IT,
     "the ears' gains are unequal: the [left|right] is #.# dB the louder in the bass",
     "They were made equal.", of_mended_gain, undo_imbalance},
    {"band", ES_LOW_CUT_DB, OVER(13), AFTERWARD, ES_OF_SET, ES_COUNT_IT,
     "the takes have # dB less bass than the reference",
     "Switch the recorder's low-cut filter off.", much, NULL},
    {"misfit", ES_MISFIT, OVER(4), AFTERWARD, ES_OF_TAKE, ES_DROP_IT,
     "its spectrum is unlike its neighbours'", AGAIN, much, NULL},

    /* What a sound head can have too. */
    {"turned", ES_RING_TURNED_DEG, BEYOND(3.2), AFTERWARD, ES_OF_SET, ES_DOUBT_IT,
     "the ITD is zero #.# degrees from straight ahead",
     "The ring may be turned by that much, or the head uneven.", NULL, NULL},
    {"imbalance", ES_IMBALANCE_DB, BEYOND(0.85), AFTERWARD, ES_OF_SET, ES_DOUBT_IT,
     "the [left|right] ear is #.# dB the louder in the bass",
     "The microphones' gains may differ; a reference through the same two takes that out.", NULL,
     NULL},
    {"misfit", ES_MISFIT, OVER(1.85), AFTERWARD, ES_OF_TAKE, ES_DOUBT_IT,
     "its spectrum fits its neighbours' less well than the others do", es_check_its_row, NULL,
     NULL},
    {"label", ES_LIKELY_YAW_DEG, BEYOND(10), AFTERWARD, ES_OF_TAKE, ES_DOUBT_IT,
     "the ITD may be that of a source # degrees from its label", es_check_its_row, NULL, NULL},
    {"exchanged", ES_EXCHANGE_GAINS, OVER(0.1), AFTERWARD, ES_OF_TAKE, ES_DOUBT_IT,
     "it fits its neighbours better with the ears exchanged", "Check its channels.", NULL, NULL},
    {"windowed", ES_CUT_SHORT, ANY, AFTERWARD, ES_OF_SET, ES_DOUBT_IT,
     "the responses end within 2 ms, too soon to check each one's gain, polarity and spectrum",
     "Ask for them without the window.", NULL, NULL},
    {"polarity", ES_ODD_BASS, ANY, AFTERWARD, ES_OF_TAKE, ES_DOUBT_IT,
     "in the bass one ear seems inverted", "Compare it with its neighbours.", NULL, NULL},
    {"label", ES_SLIDE_DEG, BEYOND(8), AFTERWARD, ES_OF_TAKE, ES_DOUBT_IT,
     "it may be from # degrees further [left|right] than its label", es_check_its_row, NULL, NULL},
    {"reference-gain", ES_REFERENCE_GAIN_DB, BEYOND(1), AFTERWARD, ES_OF_REFERENCE, ES_NOTE_IT,
     "the reference was recorded at a gain #.# dB [higher|lower] than the takes",
     "That was corrected, so that the bass is at 0 dB.", NULL, follow_reference},
    {"reference-gain", ES_BASS_OFF_DB, BEYOND(1), AFTERWARD, ES_OF_SET, ES_NOTE_IT,
     "the bass is #.# dB [below|above] the reference's",
     "The level is left as it was measured; if a gain was changed after the reference, all "
     "responses are off by that much.",
     NULL, NULL},
};

const size_t es_rule_count = ES_COUNT(es_rules);

bool es_rule_fails(const es_rule *rule, const es_observation *one)
{
    es_uncertain reading = one->quantities[rule->quantity];
    if (rule->either_way)
        return es_stands_out(reading, rule->limit);
    return reading.value > rule->limit &&
           (reading.deviation == 0 || reading.value > ES_SURE_DEVIATIONS * reading.deviation);
}

char *es_rule_words(const char *text, es_uncertain reading)
{
    char *words = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&words, &size);
    for (const char *at = text; *at; at++) {
        if (*at == '#') {
            bool fine = !strncmp(at, "#.#", 3);
            fprintf(out, "%.*f", fine, fabs(reading.value));
            at += fine ? 2 : 0;
        } else if (*at == '[') {
            const char *choice = reading.value > 0 ? at + 1 : strchr(at, '|') + 1;
            fwrite(choice, 1, strcspn(choice, "|]"), out);
            at += strcspn(at, "]");
        } else {
            fputc(*at, out);
        }
    }
    fclose(out);
    return words;
}
