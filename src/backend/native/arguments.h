// The named arguments of a call from JavaScript. Whatever does not fit throws before a kernel runs.
#pragma once

#include <node_api.h>

#include <cmath>
#include <stdexcept>
#include <string>

#include "simd.h"

inline void require(bool condition, const std::string& what) {
  if (!condition) throw std::invalid_argument(what);
}

template <class T>
struct Array {
  T* data;
  Index size;
};

class Arguments {
 public:
  Arguments(napi_env env, napi_callback_info info) : env_(env) {
    size_t count = 1;
    require(napi_get_cb_info(env, info, &count, &object_, nullptr, nullptr) == napi_ok, "unreadable arguments");
  }

  bool has(const char* name) const {
    napi_valuetype type;
    return napi_typeof(env_, get(name), &type) == napi_ok && type != napi_undefined;
  }

  bool flag(const char* name) const {
    bool value;
    check(napi_get_value_bool(env_, get(name), &value) == napi_ok, name, "must be a boolean");
    return value;
  }

  double number(const char* name) const {
    double value;
    check(napi_get_value_double(env_, get(name), &value) == napi_ok, name, "must be a number");
    return value;
  }

  Index integer(const char* name, Index least = 0, Index most = INT32_MAX) const {
    double value = number(name);
    check(value >= least && value <= most && value == std::floor(value), name, "is out of range");
    return Index(value);
  }

  Array<float> floats(const char* name) const { return array<float>(name, napi_float32_array); }
  Array<int32_t> integers(const char* name) const { return array<int32_t>(name, napi_int32_array); }

  // Sizes are multiplied as doubles, which cannot wrap around.
  float* floats(const char* name, double rows, double columns) const { return sized(name, floats(name), rows * columns); }
  int32_t* integers(const char* name, double size) const { return sized(name, integers(name), size); }

  // Integers in [0, limit).
  Array<int32_t> indices(const char* name, Index limit) const {
    Array<int32_t> values = integers(name);
    check(std::all_of(values.data, values.data + values.size, [&](int32_t i) { return i >= 0 && i < limit; }), name,
          "holds an index out of range");
    return values;
  }

  // Cuts of [0, total) into pieces of at least `shortest`.
  Array<int32_t> offsets(const char* name, Index total, Index shortest) const {
    Array<int32_t> cuts = integers(name);
    bool valid = cuts.size >= 2 && cuts.data[0] == 0 && cuts.data[cuts.size - 1] == total;
    for (Index i = 1; valid && i < cuts.size; i++) valid = Index(cuts.data[i]) - cuts.data[i - 1] >= shortest;
    check(valid, name, "must rise from 0 to the total");
    return cuts;
  }

 private:
  static void check(bool condition, const char* name, const char* problem) {
    if (!condition) throw std::invalid_argument(std::string(name) + " " + problem);
  }

  napi_value get(const char* name) const {
    napi_value value;
    check(napi_get_named_property(env_, object_, name, &value) == napi_ok, name, "is missing");
    return value;
  }

  template <class T>
  Array<T> array(const char* name, napi_typedarray_type expected) const {
    napi_typedarray_type type;
    size_t size;
    void* data;
    bool read = napi_get_typedarray_info(env_, get(name), &type, &size, &data, nullptr, nullptr) == napi_ok;
    check(read && type == expected, name, "is not the right kind of typed array");
    return {static_cast<T*>(data), Index(size)};
  }

  template <class T>
  static T* sized(const char* name, Array<T> values, double size) {
    check(values.size == size, name, "has the wrong size");
    return values.data;
  }

  napi_env env_;
  napi_value object_;
};
