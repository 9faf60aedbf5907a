/* The pages' files, built into the program. */
#ifndef ES_ASSETS_H
#define ES_ASSETS_H

/* A file's text, or NULL if there is none of that name. */
const char *es_asset(const char *name);

/* By a name's ending. */
const char *es_media_type(const char *name);

#endif
