/* A microphone's calibration file as its maker ships it: .txt, .frd or .cal. */
#ifndef ES_MICROPHONE_H
#define ES_MICROPHONE_H

#include "dsp/curve.h"

/* Lines of frequency, level in dB and perhaps phase in degrees, below any lines of text. The level
 * is made 0 dB at 1 kHz. */
es_curve *es_microphone_read(const char *path, es_error *error);

#endif
