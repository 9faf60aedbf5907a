/* What a rig has to meet, each with its reason. docs/check.md has the same. The limits for
 * noise and decay are those of calibrate/calibrate.h, and that for distortion is a take's. */
#ifndef ES_DIAGNOSE_LIMITS_H
#define ES_DIAGNOSE_LIMITS_H

#define ES_TAP_OVER_QUIET_DB 12.0  /* the peaks of two stretches of noise differ by far less */
#define ES_TAP_OVER_OTHERS_DB 6.0  /* a tap is heard through the air at the other microphone too */
#define ES_HEARD_SNR_DB 30.0       /* noise alone gives about 12 */
#define ES_MOST_HUM_DB (-40.0)     /* re the sweep; 10 dB short of what makes a take suspect */
#define ES_MOST_GAIN_CHANGE_DB 0.5 /* what the checks of a set can just see */
#define ES_MOST_CROSSTALK_DB (-40.0) /* the far ear can be 30 dB down */
#define ES_MOST_JITTER_US 20.0       /* 7 mm of flight, which is about a subject's sway */
#define ES_MOST_SCALE_ERROR 0.01     /* 1.8 degrees straight behind */
#define ES_MOST_MISFIT_US 10.0       /* a degree at the front, for microphones 18 cm apart */
#define ES_MOST_ZERO_ERROR_DEG 3.0   /* from 3.2 on, a set cannot be good */
#define ES_MOST_RETURN_ERROR_DEG 1.0
#define ES_EARLIEST_ECHO_MS 2.0 /* before which most of an ear's own response has come */

#endif
