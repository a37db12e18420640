/* Least-ID flooding by hand, on one thread and with no accounting: the engine's peer.
   Both loops run the same synchronous rounds as the engine's program, without a branch on the data.
   Usage: flood GRAPH. Prints the messages, and the seconds of the fastest pull and push. */
#include <time.h>

#include "graph.h"

/* Every node reads what its neighbors said in the round before. */
int64_t pull(int32_t n, const int64_t *offsets, const int32_t *neighbors, uint32_t *least) {
    uint32_t *said = malloc(n * sizeof *said), *says = malloc(n * sizeof *says);
    int64_t total = 0, sent = offsets[n];
    for (int32_t v = 0; v < n; v++) said[v] = least[v] = v;
    while (sent) {
        total += sent;
        sent = 0;
        for (int32_t v = 0; v < n; v++) {
            uint32_t best = least[v];
            for (int64_t e = offsets[v]; e < offsets[v + 1]; e++)
                best = said[neighbors[e]] < best ? said[neighbors[e]] : best;
            uint32_t changed = best < least[v];
            least[v] = best;
            says[v] = best | (changed - 1);
            sent += changed * (offsets[v + 1] - offsets[v]);
        }
        uint32_t *swap = said;
        said = says, says = swap;
    }
    free(said), free(says);
    return total;
}

/* Every node that changed writes to its neighbors. */
int64_t push(int32_t n, const int64_t *offsets, const int32_t *neighbors, uint32_t *least) {
    uint32_t *heard = malloc(n * sizeof *heard);
    int32_t *frontier = malloc((n + 1) * sizeof *frontier), size = n;
    int64_t total = 0;
    for (int32_t v = 0; v < n; v++) heard[v] = least[v] = frontier[v] = v;
    while (size) {
        for (int32_t i = 0; i < size; i++) {
            int32_t v = frontier[i];
            uint32_t mine = least[v];
            total += offsets[v + 1] - offsets[v];
            for (int64_t e = offsets[v]; e < offsets[v + 1]; e++)
                heard[neighbors[e]] = mine < heard[neighbors[e]] ? mine : heard[neighbors[e]];
        }
        size = 0;
        for (int32_t v = 0; v < n; v++) {
            frontier[size] = v;
            size += heard[v] < least[v];
            least[v] = heard[v];
        }
    }
    free(heard), free(frontier);
    return total;
}

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

int main(int count, char **arguments) {
    if (count != 2) return 1;
    Graph g = read_graph(arguments[1]);
    int64_t messages[2];
    uint32_t *least = malloc(g.n * sizeof *least);
    double best[2] = {1e9, 1e9};
    for (int turn = 0; turn < 6; turn++) {
        double began = now();
        messages[turn % 2] = (turn % 2 ? push : pull)(g.n, g.offsets, g.neighbors, least);
        double seconds = now() - began;
        if (seconds < best[turn % 2]) best[turn % 2] = seconds;
    }
    printf("%lld %f %f\n", (long long)messages[0], best[0], best[1]);
    return messages[0] != messages[1];
}
