/* What a placement's paths bring to a row.
 *
 * The head turns and the room does not. So a path from b degrees beside the loudspeaker brings, to
 * the take at azimuth a, the same ear's response at a + b and at the path's elevation, delayed and
 * filtered. Dividing by a reference that held the same path has taken the row's own measurement
 * out through that filter, so that goes back in. */
#ifndef ES_ESTIMATE_PATHS_H
#define ES_ESTIMATE_PATHS_H

#include "estimate/scene.h"

/* How a path's sound changes with its parameters: first with each tap, then with these. */
enum { ES_BY_DELAY = ES_TAPS, ES_BY_AZIMUTH, ES_BY_ELEVATION, ES_BY_REFERENCE, ES_SLOPES };

/* Most surfaces are upright or level. An echo that lies close to what either would give is taken
 * for that: a wall fixes its elevation, and a floor its azimuth. */
typedef struct {
    enum { ES_SLANTED, ES_UPRIGHT, ES_LEVEL } kind;
    double off_deg; /* by how much the echo's own differs */
    double slant;   /* from 0 if it fits that surface exactly to 1 if not at all */
} es_mirror;
es_mirror es_square_mirror(const es_placement *placement, es_echo echo);

/* Begin a path with a flat filter. */
void es_path_add(const es_scene *scene, es_spot *spot, es_echo echo);
void es_path_remove(es_scene *scene, es_spot *spot, size_t which);

/* After its taps have changed. */
void es_path_update(const es_scene *scene, es_path *path);

/* Its delay, level and direction as they now stand. */
es_echo es_path_echo(const es_scene *scene, const es_path *path);

/* Set the row's rest to its measurement less its paths, and the row's shapes say what they leave.
 * If not NULL, `slopes` receives [path][ES_SLOPES][the prior's window], and `unseen` gains each
 * path's share that no row foretells. */
void es_paths_subtract(const es_scene *scene, es_row *row, es_fft *fft, double *slopes,
                       double *unseen);

#endif
