/* Keep an output from replacing anything that matters. */
#ifndef ES_FORMATS_OUTPUTS_H
#define ES_FORMATS_OUTPUTS_H

#include "core/base.h"

/* With every link followed, as far as the path exists; the caller frees it. */
char *es_path_whole(const char *path);

/* Whether a session has been begun in it. */
bool es_is_session(const char *folder);

/* Whether a path within a session's folder is part of the session. */
bool es_is_session_file(const char *name);

/* Whether two names lead to one file, or would once it is written. */
bool es_paths_meet(const char *a, const char *b);

/* Whether a path is the folder, or leads into it. */
bool es_path_is_within(const char *path, const char *folder);

/* Fail if `path` is, or could become, one of the files that make up a session. */
bool es_check_outside_sessions(const char *path, es_error *error);

/* The same for a folder that is only about to be a session. */
bool es_check_outside_session(const char *path, const char *folder, es_error *error);

/* Fail if `path` would replace `input` or, where that is a folder but no session, a file in it. */
bool es_check_not_input(const char *path, const char *input, es_error *error);

#endif
