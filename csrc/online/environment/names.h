/* The names of the actions and of the features, by their numbers. Python reads them from here. */
#ifndef OBSRP_ENVIRONMENT_NAMES_H
#define OBSRP_ENVIRONMENT_NAMES_H

#include <stdint.h>

/* A level's state has NULL in place of the common features. */
typedef struct {
    const char *key;
    const char *const *names;
    int32_t count;
} obsrp_name_table;

enum { OBSRP_NUM_NAME_TABLES = 11 };

extern const obsrp_name_table obsrp_name_tables[OBSRP_NUM_NAME_TABLES];

#endif
