// Adds TensorFlow's graph functions to the binding of @tensorflow/tfjs-node-gpu, in the binding's own eager context.
// The binding's sources stay as they are: the linker's --wrap sends three of their calls through here.
#include <node_api.h>

#include <chrono>
#include <cstdlib>
#include <cstring>
#include <future>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "tensorflow/c/c_api_experimental.h"
#include "tensorflow/c/eager/c_api.h"
#include "tensorflow/c/eager/c_api_experimental.h"

namespace {

template <class T>
using Owned = std::unique_ptr<T, void (*)(T*)>;

struct Status {
  Owned<TF_Status> value{TF_NewStatus(), TF_DeleteStatus};
  operator TF_Status*() { return value.get(); }
  bool ok() { return TF_GetCode(*this) == TF_OK; }
  void check() {
    if (!ok()) throw std::runtime_error("Invalid TF_Status: " + std::to_string(TF_GetCode(*this)) + "\nMessage: " + TF_Message(*this));
  }
};

TFE_Context* context;
std::string device, clusterError;
double deviceBytes;
// Never destroyed, since that would wait at exit for a call whose peers are gone.
auto& pending = *new std::future<Owned<TF_Tensor>>;

void require(bool condition, const char* what) {
  if (!condition) throw std::invalid_argument(what);
}

std::string stringOf(napi_env env, napi_value value) {
  char text[256];
  require(napi_get_value_string_utf8(env, value, text, sizeof text, nullptr) == napi_ok, "a name must be a string");
  return text;
}

// defineFunction(functionDef: Buffer)
napi_value defineFunction(napi_env env, napi_value* args) {
  void* data;
  size_t size;
  require(napi_get_buffer_info(env, args[0], &data, &size) == napi_ok, "a FunctionDef must be a buffer");
  Status status;
  TFE_ContextAddFunctionDef(context, static_cast<char*>(data), size, status);
  status.check();
  return nullptr;
}

// removeFunction(name)
napi_value removeFunction(napi_env env, napi_value* args) {
  Status status;
  TFE_ContextRemoveFunction(context, stringOf(env, args[0]).c_str(), status);
  status.check();
  return nullptr;
}

// The array is copied, so that no other thread ever touches JavaScript's memory.
void addInput(napi_env env, napi_value array, TFE_Op* op) {
  napi_typedarray_type type;
  size_t length;
  void* data;
  bool read = napi_get_typedarray_info(env, array, &type, &length, &data, nullptr, nullptr) == napi_ok;
  require(read && (type == napi_float32_array || type == napi_int32_array), "an input must be a Float32Array or an Int32Array");
  int64_t shape = length;
  Owned<TF_Tensor> tensor(TF_AllocateTensor(type == napi_int32_array ? TF_INT32 : TF_FLOAT, &shape, 1, 4 * length), TF_DeleteTensor);
  if (length) std::memcpy(TF_TensorData(tensor.get()), data, 4 * length);
  Status status;
  Owned<TFE_TensorHandle> handle(TFE_NewTensorHandle(tensor.get(), status), TFE_DeleteTensorHandle);
  if (status.ok()) TFE_OpAddInput(op, handle.get(), status);
  status.check();
}

Owned<TF_Tensor> execute(Owned<TFE_Op> op) {
  Status status;
  TFE_TensorHandle* output;
  int count = 1;
  TFE_Execute(op.get(), &output, &count, status);
  status.check();
  Owned<TFE_TensorHandle> handle(output, TFE_DeleteTensorHandle);
  Owned<TF_Tensor> result(TFE_TensorHandleResolve(output, status), TF_DeleteTensor);
  status.check();
  return result;
}

// startFunction(name, inputs): starts a function with one float32 result on another thread.
napi_value startFunction(napi_env env, napi_value* args) {
  require(!pending.valid(), "another call has not been waited for");
  Status status;
  Owned<TFE_Op> op(TFE_NewOp(context, stringOf(env, args[0]).c_str(), status), TFE_DeleteOp);
  if (status.ok()) TFE_OpSetDevice(op.get(), device.c_str(), status);
  status.check();
  uint32_t count;
  require(napi_get_array_length(env, args[1], &count) == napi_ok, "the inputs must be an array");
  for (uint32_t i = 0; i < count; i++) {
    napi_value array;
    napi_get_element(env, args[1], i, &array);
    addInput(env, array, op.get());
  }
  pending = std::async(std::launch::async, execute, std::move(op));
  return nullptr;
}

// waitForFunction(milliseconds): the result, or undefined while the call goes on.
napi_value waitForFunction(napi_env env, napi_value* args) {
  uint32_t milliseconds;
  require(pending.valid() && napi_get_value_uint32(env, args[0], &milliseconds) == napi_ok, "there is no call to wait for");
  if (pending.wait_for(std::chrono::milliseconds(milliseconds)) != std::future_status::ready) return nullptr;
  Owned<TF_Tensor> tensor = pending.get();
  size_t bytes = TF_TensorByteSize(tensor.get());
  void* data;
  napi_value buffer, result;
  require(napi_create_arraybuffer(env, bytes, &data, &buffer) == napi_ok, "Array buffer allocation failed");
  std::memcpy(data, TF_TensorData(tensor.get()), bytes);
  napi_create_typedarray(env, napi_float32_array, bytes / 4, buffer, 0, &result);
  return result;
}

// checkPeer(task): throws unless that worker answers.
napi_value checkPeer(napi_env env, napi_value* args) {
  Status status;
  TFE_CollectiveOpsCheckPeerHealth(context, stringOf(env, args[0]).c_str(), 30000, status);
  status.check();
  return nullptr;
}

napi_value abortCollectives(napi_env, napi_value*) {
  Status status;
  TF_SetStatus(status, TF_UNAVAILABLE, "a worker is gone");
  TFE_AbortCollectiveOps(context, status);
  return nullptr;
}

// describeDevice(): its memory in bytes. Throws if the worker's server did not start.
napi_value describeDevice(napi_env env, napi_value*) {
  if (!clusterError.empty()) throw std::runtime_error(clusterError);
  napi_value result;
  napi_create_double(env, deviceBytes, &result);
  return result;
}

template <napi_value (*function)(napi_env, napi_value*)>
napi_value guarded(napi_env env, napi_callback_info info) {
  napi_value args[2];
  size_t count = 2;
  napi_get_cb_info(env, info, &count, args, nullptr, nullptr);
  try {
    return function(env, args);
  } catch (const std::exception& error) {
    napi_throw_error(env, nullptr, error.what());
    return nullptr;
  }
}

// The context is made while the module loads, so its protocol buffers come through the environment, in hexadecimal.
std::string bytesOfVariable(const char* name) {
  std::string hex = std::getenv(name) ? std::getenv(name) : "", bytes;
  for (size_t at = 0; at + 1 < hex.size(); at += 2) bytes += char(std::strtol(hex.substr(at, 2).c_str(), nullptr, 16));
  return bytes;
}

// The same choice as the binding's: a GPU if there is one.
void findDevice(TF_Status* status) {
  Owned<TF_DeviceList> devices(TFE_ContextListDevices(context, status), TF_DeleteDeviceList);
  for (int i = 0; devices && i < TF_DeviceListCount(devices.get()); i++) {
    if (i > 0 && std::strcmp(TF_DeviceListType(devices.get(), i, status), "GPU")) continue;
    device = TF_DeviceListName(devices.get(), i, status);
    deviceBytes = TF_DeviceListMemoryBytes(devices.get(), i, status);
  }
}

}  // namespace

extern "C" {

TFE_Context* __real_TFE_NewContext(const TFE_ContextOptions*, TF_Status*);
napi_status __real_napi_define_properties(napi_env, napi_value, size_t, const napi_property_descriptor*);

TFE_Context* __wrap_TFE_NewContext(TFE_ContextOptions* options, TF_Status* status) {
  std::string config = bytesOfVariable("SYNONYMNET_TF_CONFIG_PROTO"), server = bytesOfVariable("SYNONYMNET_TF_SERVER_DEF");
  TFE_ContextOptionsSetConfig(options, config.data(), config.size(), status);
  if (!(context = __real_TFE_NewContext(options, status))) return nullptr;
  Status started;
  if (!server.empty()) TFE_EnableCollectiveOps(context, server.data(), server.size(), started);
  if (!started.ok()) clusterError = TF_Message(started);
  findDevice(status);
  return context;
}

// The binding lends JavaScript's array to the tensor, with a deallocator that calls into Node. A function frees a variable's
// old values on one of TensorFlow's threads, where that call would corrupt Node's heap. So the array is copied and given
// back at once, as TensorFlow itself does with any array that is not aligned to 64 bytes.
TF_Tensor* __wrap_TF_NewTensor(TF_DataType type, const int64_t* shape, int rank, void* data, size_t bytes,
                               void (*giveBack)(void*, size_t, void*), void* lender) {
  TF_Tensor* tensor = TF_AllocateTensor(type, shape, rank, bytes);
  if (tensor && bytes) std::memcpy(TF_TensorData(tensor), data, bytes);
  giveBack(data, bytes, lender);
  return tensor;
}

napi_status __wrap_napi_define_properties(napi_env env, napi_value exports, size_t count, const napi_property_descriptor* given) {
  // The binding defines its functions in one call, and then each constant alone.
  if (count == 1) return __real_napi_define_properties(env, exports, count, given);
#define EXPORT(name) {#name, nullptr, guarded<name>, nullptr, nullptr, nullptr, napi_default, nullptr}
  std::vector<napi_property_descriptor> all = {EXPORT(defineFunction), EXPORT(removeFunction), EXPORT(startFunction), EXPORT(waitForFunction),
                                               EXPORT(checkPeer), EXPORT(abortCollectives), EXPORT(describeDevice)};
  all.insert(all.end(), given, given + count);
  return __real_napi_define_properties(env, exports, all.size(), all.data());
}
}
