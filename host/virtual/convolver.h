/* Block-by-block convolution of one signal with a long two-channel response. */
#ifndef ES_VIRTUAL_CONVOLVER_H
#define ES_VIRTUAL_CONVOLVER_H

#include "formats/wav.h"

enum { ES_BLOCK = 1024 };

typedef struct es_convolver es_convolver;

es_convolver *es_convolver_new(void);
void es_convolver_free(es_convolver *convolver);

/* Use this response from now on. Every response must be as long as the first. */
void es_convolver_set(es_convolver *convolver, const es_sound *response);

/* The same, but fade over to it in the course of the next blocks, if there is a sound to fade. */
void es_convolver_glide(es_convolver *convolver, const es_sound *response, size_t blocks);
/* Whether earlier input can still be heard. */
bool es_convolver_is_ringing(const es_convolver *convolver);
/* Take ES_BLOCK samples, and add as many to each output. */
void es_convolver_run(es_convolver *convolver, const double *in, double out[2][ES_BLOCK]);

#endif
