/* A graph in compressed rows. Its file holds the number of nodes, the offsets and the neighbors, as
   they lie in memory. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct {
    int32_t n;
    const int64_t *offsets;
    const int32_t *neighbors;
} Graph;

static inline int64_t degree(Graph g, int32_t v) { return g.offsets[v + 1] - g.offsets[v]; }

static void *load(FILE *file, size_t size, size_t count) {
    void *items = malloc(size * count);
    if (!file || fread(items, size, count, file) != count) exit(1);
    return items;
}

static Graph read_graph(const char *path) {
    FILE *file = fopen(path, "rb");
    Graph g = {*(int64_t *)load(file, 8, 1)};
    g.offsets = load(file, 8, g.n + 1);
    g.neighbors = load(file, 4, g.offsets[g.n]);
    return g;
}
