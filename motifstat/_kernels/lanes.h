/* Loops over eight doubles at a time. Every back end does the same sums in the same order. */
#include <stddef.h>
#include <stdint.h>
#include "cpu.h"

#define DEFINE_LANES(NAME, TARGET, WIDTH) \
typedef double vector_##NAME __attribute__((vector_size(8 * WIDTH), aligned(8), may_alias)); \
\
/* out[state] = sum over letters of chance[context][letter] * in[successor]. Rows have `blocks` eights. */ \
TARGET static inline void average_successors_##NAME( \
        double *out, const double *in, const int32_t *successors, const int32_t *contexts, \
        const double *chances, ptrdiff_t states, ptrdiff_t blocks) { \
    enum { PARTS = 8 / WIDTH }; \
    const ptrdiff_t row = blocks * PARTS; \
    const vector_##NAME *old = (const vector_##NAME *)in; \
    vector_##NAME *fresh = (vector_##NAME *)out; \
    for (ptrdiff_t state = 0; state < states; state++, successors += 4, fresh += row) { \
        const vector_##NAME *p = (const vector_##NAME *)chances + 4 * PARTS * contexts[state]; \
        const vector_##NAME *a = old + row * successors[0], *c = old + row * successors[1]; \
        const vector_##NAME *g = old + row * successors[2], *t = old + row * successors[3]; \
        if (blocks == 1 && state + 16 < states) \
            for (int letter = 0; letter < 4; letter++) __builtin_prefetch(old + row * successors[64 + letter]); \
        for (int part = 0; part < PARTS; part++) { \
            const vector_##NAME pa = p[part], pc = p[PARTS + part]; \
            const vector_##NAME pg = p[2 * PARTS + part], pt = p[3 * PARTS + part]; \
            for (ptrdiff_t j = part; j < row; j += PARTS) \
                fresh[j] = (pa * a[j] + pc * c[j]) + (pg * g[j] + pt * t[j]); \
        } \
    } \
} \
\
/* The same for one layer of an acceptor, with a value for each node and context. Node -1 holds zeros. */ \
TARGET static inline void average_layer_##NAME( \
        double *out, const double *in, const int32_t *successors, const double *chances, \
        ptrdiff_t nodes, ptrdiff_t contexts) { \
    enum { PARTS = 8 / WIDTH }; \
    const ptrdiff_t row = contexts * PARTS, next = contexts > 1 ? PARTS : 0; \
    const vector_##NAME *old = (const vector_##NAME *)in; \
    vector_##NAME *fresh = (vector_##NAME *)out; \
    for (ptrdiff_t node = 0; node < nodes; node++, successors += 4) { \
        const vector_##NAME *a = old + row * successors[0], *c = old + row * successors[1] + next; \
        const vector_##NAME *g = old + row * successors[2] + 2 * next, *t = old + row * successors[3] + 3 * next; \
        const vector_##NAME *p = (const vector_##NAME *)chances; \
        for (ptrdiff_t context = 0; context < contexts; context++, p += 3 * PARTS) \
            for (ptrdiff_t part = 0, j = (4 * context & (contexts - 1)) * PARTS; part < PARTS; part++, j++, p++) \
                *fresh++ = (p[0] * a[j] + p[PARTS] * c[j]) + (p[2 * PARTS] * g[j] + p[3 * PARTS] * t[j]); \
    } \
} \
\
/* A sample's ratio is its parent's times the factors of its own words. Row 0 of `ratios` holds ones. */ \
TARGET static inline void reweight_samples_##NAME( \
        double *sums, double *ratios, const double *factors, const int32_t *parents, const int64_t *bounds, \
        const uint16_t *words, const int32_t *bins, const double *weights, ptrdiff_t samples) { \
    enum { PARTS = 8 / WIDTH }; \
    const vector_##NAME *factor = (const vector_##NAME *)factors; \
    vector_##NAME *ratio = (vector_##NAME *)ratios, *sum = (vector_##NAME *)sums; \
    for (ptrdiff_t i = 0; i < samples; i++) { \
        vector_##NAME product[PARTS]; \
        for (int part = 0; part < PARTS; part++) product[part] = ratio[(parents[i] + 1) * PARTS + part]; \
        for (int64_t at = bounds[i]; at < bounds[i + 1]; at++) \
            for (int part = 0; part < PARTS; part++) product[part] *= factor[words[at] * PARTS + part]; \
        for (int part = 0; part < PARTS; part++) { \
            ratio[(i + 1) * PARTS + part] = product[part]; \
            sum[bins[i] * PARTS + part] += weights[i] * product[part]; \
        } \
    } \
}

DEFINE_LANES(portable, , 2)
#if defined(__x86_64__)
DEFINE_LANES(avx2, TARGET_AVX2, 4)
DEFINE_LANES(avx512, TARGET_AVX512, 8)
#endif

#define average_successors(backend, ...) DISPATCH(backend, average_successors, __VA_ARGS__)
#define average_layer(backend, ...) DISPATCH(backend, average_layer, __VA_ARGS__)
#define reweight_samples(backend, ...) DISPATCH(backend, reweight_samples, __VA_ARGS__)
