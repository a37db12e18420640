/* BFS and Luby's MIS by hand, on all cores and with no accounting: the engine's peers.
   Usage: traverse GRAPH SOURCE. Prints the sum of the distances and the seconds of the fastest BFS,
   then the size of the set and the seconds of the fastest MIS. */
#include <omp.h>
#include <string.h>

#include "graph.h"

enum { CHUNK = 1024, TURNS = 5 };

/* A thread collects nodes by itself, and adds them to the shared list a chunk at a time. */
typedef struct { int32_t *nodes, size; } List;
typedef struct { int32_t nodes[CHUNK], size; } Chunk;

static void flush(Chunk *chunk, List *list) {
    int32_t at = __atomic_fetch_add(&list->size, chunk->size, __ATOMIC_RELAXED);
    memcpy(list->nodes + at, chunk->nodes, chunk->size * sizeof(int32_t));
    chunk->size = 0;
}

static inline void keep_if(int wanted, int32_t v, Chunk *chunk, List *list) {
    chunk->nodes[chunk->size] = v;
    if ((chunk->size += wanted) == CHUNK) flush(chunk, list);
}

/* Distances and parents. A small frontier claims its neighbors. Where it is large, each node that
   is not yet reached looks for a neighbor in it, and stops at the first (Beamer, Asanović and
   Patterson, "Direction-Optimizing Breadth-First Search"). */
static void bfs(Graph g, int32_t source, int32_t *distance, int32_t *parent) {
    List now = {malloc(g.n * sizeof(int32_t)), 1}, next = {malloc(g.n * sizeof(int32_t)), 0};
    int32_t words = (g.n + 63) / 64;
    uint64_t *in_frontier = malloc(words * sizeof(uint64_t));
#pragma omp parallel for
    for (int32_t v = 0; v < g.n; v++) distance[v] = parent[v] = -1;
    distance[now.nodes[0] = source] = 0;
    int64_t ports = degree(g, source), unexplored = g.offsets[g.n];
    for (int32_t depth = 0; now.size; depth++) {
        unexplored -= ports;
        int pulls = ports * 4 > unexplored && ports * 20 > g.n;
        ports = 0;
#pragma omp parallel reduction(+ : ports) if (pulls || now.size > 64)
        {
            Chunk found = {.size = 0};
            if (pulls) {
#pragma omp for
                for (int32_t word = 0; word < words; word++) {
                    uint64_t bits = 0;
                    for (int32_t v = 64 * word; v < 64 * word + 64 && v < g.n; v++)
                        bits |= (uint64_t)(distance[v] == depth) << (v & 63);
                    in_frontier[word] = bits;
                }
#pragma omp for schedule(dynamic, CHUNK) nowait
                for (int32_t v = 0; v < g.n; v++)
                    for (int64_t e = g.offsets[v]; distance[v] < 0 && e < g.offsets[v + 1]; e++) {
                        int32_t u = g.neighbors[e];
                        if (in_frontier[u >> 6] >> (u & 63) & 1) {
                            distance[v] = depth + 1, parent[v] = u, ports += degree(g, v);
                            keep_if(1, v, &found, &next);
                        }
                    }
            } else {
#pragma omp for schedule(dynamic, 64) nowait
                for (int32_t i = 0; i < now.size; i++) {
                    int32_t u = now.nodes[i];
                    for (int64_t e = g.offsets[u]; e < g.offsets[u + 1]; e++) {
                        int32_t v = g.neighbors[e];
                        if (distance[v] >= 0) continue;
                        if (__sync_bool_compare_and_swap(distance + v, -1, depth + 1)) {
                            parent[v] = u, ports += degree(g, v);
                            keep_if(1, v, &found, &next);
                        }
                    }
                }
            }
            flush(&found, &next);
        }
        List done = {now.nodes, 0};
        now = next, next = done;
    }
    free(now.nodes), free(next.nodes), free(in_frontier);
}

static uint32_t draw(uint64_t word) {
    word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9;
    word = (word ^ word >> 27) * 0x94D049BB133111EB;
    return 1 + (word >> 34);
}

/* In each phase the undecided nodes draw, and those above all their neighbors join. A node stops
   looking at the first neighbor that beats it, and those that join push the news. */
static void luby(Graph g, uint8_t *member) {
    List now = {malloc(g.n * sizeof(int32_t)), g.n}, next = {malloc(g.n * sizeof(int32_t)), 0};
    uint32_t *priority = malloc(g.n * sizeof(uint32_t));
    uint8_t *decided = calloc(g.n, 1);
#pragma omp parallel for
    for (int32_t v = 0; v < g.n; v++) now.nodes[v] = v, member[v] = 0, priority[v] = draw(v);
    for (uint64_t phase = 1; now.size; phase++) {
#pragma omp parallel if (now.size > CHUNK)
        {
#pragma omp for schedule(dynamic, CHUNK)
            for (int32_t i = 0; i < now.size; i++) {
                int32_t v = now.nodes[i];
                int64_t e = g.offsets[v], end = g.offsets[v + 1];
                while (e < end && priority[g.neighbors[e]] < priority[v]) e++;
                if (e < end) continue;
                member[v] = decided[v] = 1;
                for (e = g.offsets[v]; e < end; e++) decided[g.neighbors[e]] = 1;
            }
            Chunk left = {.size = 0};
#pragma omp for nowait
            for (int32_t i = 0; i < now.size; i++) {
                int32_t v = now.nodes[i];
                priority[v] = decided[v] ? 0 : draw(phase << 32 | v);
                keep_if(!decided[v], v, &left, &next);
            }
            flush(&left, &next);
        }
        List done = {now.nodes, 0};
        now = next, next = done;
    }
    free(now.nodes), free(next.nodes), free(priority), free(decided);
}

static int64_t checked_size(Graph g, const uint8_t *member) {
    int64_t size = 0;
    for (int32_t v = 0; v < g.n; v++) {
        int covered = 0;
        for (int64_t e = g.offsets[v]; e < g.offsets[v + 1]; e++) covered |= member[g.neighbors[e]];
        if (covered == member[v]) exit(1);
        size += member[v];
    }
    return size;
}

int main(int count, char **arguments) {
    if (count != 3) return 1;
    Graph g = read_graph(arguments[1]);
    int32_t *distance = malloc(g.n * sizeof(int32_t)), *parent = malloc(g.n * sizeof(int32_t));
    uint8_t *member = malloc(g.n);
    double best[2] = {1e9, 1e9};
    for (int turn = 0; turn < 2 * TURNS; turn++) {
        double began = omp_get_wtime();
        turn % 2 ? luby(g, member) : bfs(g, atoi(arguments[2]), distance, parent);
        double seconds = omp_get_wtime() - began;
        if (seconds < best[turn % 2]) best[turn % 2] = seconds;
    }
    int64_t sum = 0;
    for (int32_t v = 0; v < g.n; v++) sum += distance[v];
    printf("%lld %f %lld %f\n", (long long)sum, best[0], (long long)checked_size(g, member), best[1]);
}
