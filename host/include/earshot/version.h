/* The release of libearshot: that of these headers, and that of the library in use. */
#ifndef EARSHOT_VERSION_H
#define EARSHOT_VERSION_H

#define ES_VERSION "0.2.0"
#define ES_VERSION_NUMBER                                                                          \
    200 /* 10000 times the first part, 100 times the second, and the third                         \
         */

/* The same two of the library that is loaded, which may be a later one. The text is static. */
const char *es_version(void);
int es_version_number(void);

#endif
