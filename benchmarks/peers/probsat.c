/* Sequential local search on a DIMACS CNF, after Balint and Schoening's probSAT: take a false clause,
 * and flip one of its variables with weight (1 + break count)^-2.5. Break counts are kept up to date.
 * It keeps no accounts and trusts its input: a header, no comments, three distinct variables a clause. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { COUNTS = 64 };

/* How many literals are true, the XOR of their variables, and the place among the false clauses. */
typedef struct { int count, variables, place; } Clause;

static uint32_t random_word(void) {
    static uint64_t state = 88172645463325252ULL;
    state ^= state << 13, state ^= state >> 7, state ^= state << 17;
    return state >> 32;
}

static int next_number(FILE *file) {
    int c, sign = 1, number = 0;
    while ((c = getc_unlocked(file)) == ' ' || c == '\n') continue;
    if (c == '-') sign = -1, c = getc_unlocked(file);
    for (; c >= '0'; c = getc_unlocked(file)) number = 10 * number + c - '0';
    return sign * number;
}

int main(int argc, char **argv) {
    FILE *file = argc == 2 ? fopen(argv[1], "rb") : NULL;
    int n, m;
    if (!file || fscanf(file, "p cnf %d %d", &n, &m) != 2 || n < 0 || m < 0) return 2;

    /* The literal that is true when variable v has the value x has the code 2v + x. */
    int *codes = malloc(3L * m * sizeof(int)), *occurrences = malloc(3L * m * sizeof(int));
    int *firsts = calloc(2L * n + 3, sizeof(int));
    for (int i = 0; i < 3 * m; i++) {
        int literal = next_number(file);
        firsts[codes[i] = 2 * abs(literal) + (literal > 0)]++;
        if (i % 3 == 2) next_number(file);
    }
    for (int code = 1; code <= 2 * n + 2; code++) firsts[code] += firsts[code - 1];
    for (int i = 0; i < 3 * m; i++) occurrences[--firsts[codes[i]]] = i / 3;

    char *values = malloc(n + 1L);
    int *breaks = calloc(n + 1L, sizeof(int)), *falses = malloc(m * sizeof(int)), left = 0;
    Clause *clauses = calloc(m, sizeof(Clause));
    for (int v = 1; v <= n; v++) values[v] = random_word() & 1;
    for (int c = 0; c < m; c++) {
        for (int *code = codes + 3 * c; code < codes + 3 * c + 3; code++)
            if (values[*code / 2] == *code % 2) clauses[c].count++, clauses[c].variables ^= *code / 2;
        if (clauses[c].count == 1) breaks[clauses[c].variables]++;
        if (clauses[c].count == 0) falses[clauses[c].place = left++] = c;
    }

    double weights[COUNTS];
    for (int b = 0; b < COUNTS; b++) weights[b] = pow(1 + b, -2.5);
    while (left) {
        int *own = codes + 3 * falses[(uint64_t)random_word() * left >> 32];
        double sums[3], total = 0;
        for (int i = 0; i < 3; i++) {
            int count = breaks[own[i] / 2];
            sums[i] = total += weights[count < COUNTS ? count : COUNTS - 1];
        }
        double ticket = total * random_word() / 4294967296.0;
        int code = own[(ticket >= sums[0]) + (ticket >= sums[1])], v = code / 2;
        values[v] ^= 1;
        for (int at = firsts[code]; at < firsts[code + 1]; at++) {
            Clause *clause = clauses + occurrences[at];
            if (clause->count == 1) breaks[clause->variables]--;
            if (clause->count == 0) {
                int last = falses[--left];
                falses[clauses[last].place = clause->place] = last, breaks[v]++;
            }
            clause->count++, clause->variables ^= v;
        }
        for (int at = firsts[code ^ 1]; at < firsts[(code ^ 1) + 1]; at++) {
            Clause *clause = clauses + occurrences[at];
            clause->count--, clause->variables ^= v;
            if (clause->count == 1) breaks[clause->variables]++;
            if (clause->count == 0) falses[clause->place = left++] = occurrences[at], breaks[v]--;
        }
    }
    printf("s SATISFIABLE\nv");
    for (int v = 1; v <= n; v++) printf(v % 10 ? " %d" : "\nv %d", values[v] ? v : -v);
    puts(" 0");
    return 10;
}
