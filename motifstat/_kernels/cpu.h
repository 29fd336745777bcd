/* Vector code is compiled for each back end with per-function targets, and chosen at run time. */
#ifndef MOTIFSTAT_CPU_H
#define MOTIFSTAT_CPU_H

enum { PORTABLE, AVX2, AVX512 };

#if defined(__x86_64__)
#define TARGET_AVX2 __attribute__((target("avx2")))
#define TARGET_AVX512 __attribute__((target("avx512f,avx512bw")))
#define DISPATCH(backend, name, ...) \
    ((backend) == AVX512 ? name##_avx512(__VA_ARGS__) \
     : (backend) == AVX2 ? name##_avx2(__VA_ARGS__) : name##_portable(__VA_ARGS__))
#define DISPATCH_TO_AVX2(backend, name, ...) \
    ((backend) >= AVX2 ? name##_avx2(__VA_ARGS__) : name##_portable(__VA_ARGS__))

static inline int best_backend(void) {
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw")) return AVX512;
    return __builtin_cpu_supports("avx2") ? AVX2 : PORTABLE;
}
#else
#define DISPATCH(backend, name, ...) name##_portable(__VA_ARGS__)
#define DISPATCH_TO_AVX2 DISPATCH

static inline int best_backend(void) { return PORTABLE; }
#endif

#endif
