/* The release of libearshot: that of these headers, and that of the library in use. */
#ifndef EARSHOT_VERSION_H
#define EARSHOT_VERSION_H

#define ES_VERSION "0.3.0"
/* 10000 times the first part, 100 times the second, and the third. */
#define ES_VERSION_NUMBER 300

/* The same two of the library that is loaded, which may be a later one. The text is static. */
const char *es_version(void);
int es_version_number(void);

#endif
