// A tiny addon of its own, built without vector flags: it says which build of the kernels is safe to load.
#include <node_api.h>

// How many of avx2, avx512 and avx512bf16, in that order, this processor runs.
static int vectorLevel() {
#if defined(__x86_64__)
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return 0;
  if (!__builtin_cpu_supports("avx512f") || !__builtin_cpu_supports("avx512dq") ||
      !__builtin_cpu_supports("avx512bw") || !__builtin_cpu_supports("avx512vl"))
    return 1;
  unsigned features = 7, subleaf = 1;  // older compilers do not know bf16 by name
  __asm__("cpuid" : "+a"(features), "+c"(subleaf) : : "ebx", "edx");
  return features & (1u << 5) && __builtin_cpu_supports("avx512vnni") ? 3 : 2;
#else
  return 0;
#endif
}

NAPI_MODULE_INIT() {
  napi_value level;
  napi_create_int32(env, vectorLevel(), &level);
  napi_set_named_property(env, exports, "vectorLevel", level);
  return exports;
}
