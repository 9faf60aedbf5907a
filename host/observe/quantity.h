/* What the checks estimate of each observation from the whole set.
 *
 * Each is zero, or below zero in dB, for a sound take. Where it concerns one ear, it is positive
 * for the left. checks/rules.c says what follows from them. */
#ifndef ES_OBSERVE_QUANTITY_H
#define ES_OBSERVE_QUANTITY_H

typedef enum {
    /* The residuals of align/fit.c: of the ITD, of the time and of the gain. */
    ES_RADIANS,
    ES_ITD_SCATTER_US,
    ES_HEAD_SIZE_PERCENT,
    ES_REVERSED_SET,  /* below zero if that is known to be the channels' doing */
    ES_FRONT_AT_BACK, /* 1 if the pinnae have them exchanged, by align/pinnae.c */
    ES_RING_TURNED_DEG,
    ES_SKEW_US,
    ES_REVERSED_TAKE,
    ES_YAW_DEG,
    ES_LIKELY_YAW_DEG, /* the same, where likely is enough */
    ES_MOVED_CM,       /* away from the loudspeaker */
    ES_JUMP_MS,
    ES_RISE_JUMP_MS, /* by one way of reading it alone */
    ES_GAIN_DB,
    ES_GAIN_STEP_DB, /* since the first take, where it changed and then stayed */
    ES_BALANCE_STEP_DB,
    ES_QUIETER_DB,
    ES_BALANCE_DB,
    /* From the recording, in checks/recordings.c. */
    ES_CLIPPED_PERCENT,
    ES_SILENT_EAR,
    ES_EARLY_RISE_DB, /* of a peak before the arrival, over the usual */
    ES_NOISE_RISE_DB,
    ES_CROWDED_RISE_DB, /* the same, where the usual is the sweep before, and already costs */
    ES_BURST_RISE_DB,
    ES_NOISE_DB,   /* re the response's peak */
    ES_CROWDED_DB, /* the same, where that is the sweep before */
    ES_CLICK_DB,
    ES_BASS_LAG_MS,
    ES_SPACING_JUMP_MS,
    ES_LATENCY_JUMP_MS,
    ES_LOST_FRAMES,
    ES_DISTORTION_DB,
    ES_SMEAR_DB,
    ES_LOSSY,
    ES_PUMPING_DB,
    ES_HUM_DB,
    ES_OFFSET_DB,
    ES_TRUE_RATE_HZ,
    ES_SPARE_SWEEPS,
    /* From the two channels, in checks/channels.c. */
    ES_SAME_CHANNELS,
    ES_LEAK_DB,
    ES_INVERTED_EAR,
    ES_INVERTED_EARS,
    ES_ODD_BASS, /* only the bass has the ears opposed */
    ES_BAND_END_KHZ,
    /* From the spectra of neighbours, in checks/neighbours.c. */
    ES_TWIN_DEG, /* the label of another take that sounds the same, from this one's */
    ES_UNTURNED_DEG,
    ES_EXCHANGED,
    ES_EXCHANGE_GAINS, /* usual misfits, by which it fits better with its ears exchanged */
    ES_MISPLACED_DEG,
    ES_SLIDE_DEG,
    ES_MISFIT,
    ES_MISLABELLED_PERCENT,
    /* From the bass and the reverberation, in checks/levels.c. */
    ES_COLOUR_DB,
    ES_DULL_EAR_DB,
    ES_NORMALISED_DB, /* the spread of the gains, if the files' levels have none */
    ES_GAIN_SPREAD_DB,
    ES_LEVEL_DB, /* against the majority, where ES_GAIN_DB is against the neighbours */
    ES_COMPRESSION_PERCENT,
    ES_EQUAL_PEAKS,
    ES_IMBALANCE_DB,
    /* Against the reference, in checks/against_reference.c. */
    ES_DRY_REFERENCE_DB,
    ES_HEAD_IN_REFERENCE,
    ES_REFERENCE_GAIN_DB,
    ES_REFERENCE_ROOM_DB, /* its reverberation over the takes' */
    ES_BASS_OFF_DB,       /* the same, where it is left as it is */
    ES_UNDER_REFERENCE_DB,
    ES_LOW_CUT_DB,
    ES_CUT_SHORT, /* by a window, so that neither its bass nor its spectrum can be judged */
    ES_QUANTITIES
} es_quantity;

#endif
