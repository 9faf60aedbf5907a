/* Where Debian's libmysofa1 package keeps MIT's KEMAR set (Gardner and Martin 1994). */
#ifndef ES_CORE_KEMAR_H
#define ES_CORE_KEMAR_H

#define ES_KEMAR_PATH "/usr/share/libmysofa/MIT_KEMAR_normal_pinna.sofa"

#endif
