/* The release of libearshot that these headers describe. */
#ifndef EARSHOT_VERSION_H
#define EARSHOT_VERSION_H

#define ES_VERSION "0.1.0"

#endif
