// The boundary to JavaScript. addon.ts declares the same functions.
#include <mutex>
#include <vector>

#include "arguments.h"
#include "attention.h"
#include "dense-bytes.h"
#include "scoring.h"
#include "nearest.h"
#include "norm.h"
#include "recurrent.h"
#include "skipgram.h"
#include "sparse.h"
#include "thin.h"
#include "threads.h"
#include "update.h"

namespace {

Precision precisionOf(const Arguments& args) { return args.flag("bf16") ? Precision::bf16 : Precision::float32; }

double setThreads(const Arguments& args) {
  setThreadCount(int(args.integer("threads", 1, 1024)));
  return 0;
}

double scratchBytes(const Arguments&) { return double(Scratch::bytesHeld); }

double matMul(const Arguments& args) {
  Index batch = args.integer("batch"), rows = args.integer("rows"), depth = args.integer("depth");
  Index columns = args.integer("columns");
  bool flipA = args.flag("transposeA"), flipB = args.flag("transposeB");
  const float *a = args.floats("a", batch * rows, depth), *b = args.floats("b", batch * depth, columns);
  float* c = args.floats("c", batch * rows, columns);
  Precision precision = precisionOf(args);
  auto product = [&](Index i) {
    return Product{{a + i * rows * depth, flipA ? rows : depth, !flipA},
                   {b + i * depth * columns, flipB ? depth : columns, flipB},
                   rows, depth, columns, c + i * rows * columns, precision};
  };
  if (isThin(product(0))) {
    parallelRanges(batch, 32, [&](Index begin, Index end) {
      for (Index i = begin; i < end; i++) multiplyThin(product(i));
    });
  } else if (batch == 1) {
    multiply(product(0));
  } else {
    parallelFor(batch, [&](Index i) { multiplyOnThisThread(product(i)); });
  }
  return 0;
}

double tapeFloats(const Arguments& args) {
  return double(tapeSize(args.flag("gru"), args.integer("tokens"), args.integer("hiddenSize", 1, 1 << 16)));
}

Recurrence recurrenceOf(const Arguments& args) {
  Recurrence layer{};
  layer.gru = args.flag("gru");
  layer.everyState = args.flag("everyState");
  layer.precision = precisionOf(args);
  layer.inputRows = args.integer("inputRows", 1);
  layer.inputSize = args.integer("inputSize", 1);
  layer.hiddenSize = args.integer("hiddenSize", 1, 1 << 16);
  layer.inputs = args.floats("inputs", layer.inputRows, layer.inputSize);
  auto rows = args.indices("rows", layer.inputRows), offsets = args.offsets("offsets", rows.size, 1);
  layer.rows = rows.data;
  layer.offsets = offsets.data;
  layer.sequences = offsets.size - 1;
  layer.inputWeights = args.floats("inputWeights", layer.inputSize, layer.gateSize());
  layer.recurrentWeights = args.floats("recurrentWeights", layer.hiddenSize, layer.gateSize());
  layer.bias = args.floats("bias", 1, layer.gateSize());
  if (args.has("tape")) layer.tape = args.floats("tape", 1, tapeSize(layer.gru, rows.size, layer.hiddenSize));
  return layer;
}

float* statesOf(const Arguments& args, const char* name, const Recurrence& layer) {
  return args.floats(name, layer.stateCount(), layer.hiddenSize);
}

double forward(const Arguments& args) {
  Recurrence layer = recurrenceOf(args);
  if (args.has("picks")) {
    auto picks = args.indices("picks", layer.tokens());
    require(picks.size > 0, "picks is empty");
    layer.picks = picks.data;
    layer.pickCount = picks.size;
  }
  recurrentForward(layer, statesOf(args, "states", layer));
  return 0;
}

double backward(const Arguments& args) {
  Recurrence layer = recurrenceOf(args);
  require(layer.tape, "tape is missing");
  recurrentBackward(layer, statesOf(args, "dStates", layer),
                    {args.floats("dInputs", layer.inputRows, layer.inputSize),
                     args.floats("dInputWeights", layer.inputSize, layer.gateSize()),
                     args.floats("dRecurrentWeights", layer.hiddenSize, layer.gateSize()),
                     args.floats("dBias", 1, layer.gateSize())});
  return 0;
}

Dense denseOf(const Arguments& args) {
  Index rows = args.integer("rows", 1), in = args.integer("inputSize", 1), out = args.integer("outputSize", 1);
  float* slopes = args.has("slopes") ? args.floats("slopes", rows, out) : nullptr;
  return {rows, in, out, args.floats("inputs", rows, in), args.floats("weights", in, out), slopes, precisionOf(args)};
}

double dense(const Arguments& args) {
  Dense layer = denseOf(args);
  auto kernel = args.has("int8") && args.flag("int8") ? denseForwardInBytes : denseForward;
  kernel(layer, args.floats("bias", 1, layer.outputSize), args.flag("gelu"), args.floats("outputs", layer.rows, layer.outputSize));
  return 0;
}

double denseGradients(const Arguments& args) {
  Dense layer = denseOf(args);
  denseBackward(layer, args.floats("dOutputs", layer.rows, layer.outputSize), args.floats("dInputs", layer.rows, layer.inputSize),
                args.floats("dWeights", layer.inputSize, layer.outputSize), args.floats("dBias", 1, layer.outputSize));
  return 0;
}

Norm normOf(const Arguments& args, bool kept) {
  Index rows = args.integer("rows", 1), width = args.integer("width", 1);
  return {rows, width, args.floats("gain", 1, width), kept ? args.floats("standard", rows, width) : nullptr,
          kept ? args.floats("scales", rows, 1) : nullptr};
}

double norm(const Arguments& args) {
  Norm layer = normOf(args, args.has("standard"));
  auto matrix = [&](const char* name) { return args.floats(name, layer.rows, layer.width); };
  normForward(layer, matrix("a"), matrix("b"), args.floats("bias", 1, layer.width), float(args.number("epsilon")), matrix("outputs"));
  return 0;
}

double normGradients(const Arguments& args) {
  Norm layer = normOf(args, true);
  normBackward(layer, args.floats("dOutputs", layer.rows, layer.width), args.floats("dSum", layer.rows, layer.width),
               args.floats("dGain", 1, layer.width), args.floats("dBias", 1, layer.width));
  return 0;
}

double attention(const Arguments& args) {
  Index tokens = args.integer("tokens", 1), heads = args.integer("heads", 1, 1 << 12), size = args.integer("headSize", 1, 1 << 12);
  auto offsets = args.offsets("offsets", tokens, 1);
  Attention layer{offsets.size - 1, heads, size, offsets.data, args.floats("qkv", tokens, 3 * heads * size)};
  if (args.has("distances")) {
    layer.bucketCount = args.floats("distances").size / heads;
    layer.distances = args.floats("distances", layer.bucketCount, heads);
    auto buckets = args.indices("buckets", layer.bucketCount);
    require(buckets.size % 2 == 1, "buckets must have an odd size");
    layer.buckets = buckets.data;
    layer.farthest = buckets.size / 2;
  }
  if (!args.has("dOutputs")) attentionForward(layer, args.floats("outputs", tokens, heads * size));
  else attentionBackward(layer, args.floats("dOutputs", tokens, heads * size), args.floats("dQkv", tokens, 3 * heads * size),
                         layer.distances ? args.floats("dDistances", layer.bucketCount, heads) : nullptr);
  return 0;
}

double largePages(const Arguments& args) {
  auto values = args.floats("values");
  preferLargePages(values.data, values.size * sizeof(float));
  return 0;
}

double squaredNorm(const Arguments& args) {
  auto values = args.floats("values");
  return sumOfSquares(values.data, values.size);
}

double update(const Arguments& args) {
  Update u{};
  u.rule = Rule(args.integer("rule", 0, int(Rule::adagrad)));
  u.rate = float(args.number("rate"));
  u.gradientScale = float(args.number("gradientScale"));
  u.decay = args.has("decay") ? float(args.number("decay")) : 0;
  u.width = args.integer("width", 1);
  Index height = u.count = args.integer("height");
  u.weights = args.floats("weights", height, u.width);
  u.squares = args.floats("squares", height, u.width);
  if (u.rule == Rule::adam || u.rule == Rule::adadelta) u.momentum = args.floats("momentum", height, u.width);
  if (args.has("rows")) {
    auto rows = args.indices("rows", height);
    u.rows = rows.data;
    u.count = rows.size;
  }
  u.gradient = args.floats("gradient", u.count, u.width);
  applyUpdate(u);
  return 0;
}

// How many floats to skip for `values` to start on a cache line.
double misalignment(const Arguments& args) { return double(-uintptr_t(args.floats("values").data) % 64 / sizeof(float)); }

double skipGram(const Arguments& args) {
  SkipGram job{};
  job.width = args.integer("width", 16, 1 << 16);
  require(job.width % 16 == 0, "width must be a multiple of 16");
  job.window = args.integer("window", 1, 1000);
  job.negatives = args.integer("negatives", 1, 1000);
  job.seed = uint32_t(args.integer("seed", 0, UINT32_MAX));
  job.firstRate = float(args.number("firstRate"));
  job.lastRate = float(args.number("lastRate"));
  auto keep = args.floats("keep"), inputs = args.floats("inputs");
  job.keep = keep.data;
  job.inputs = inputs.data;
  job.outputs = args.floats("outputs", keep.size, job.width);
  auto parts = args.indices("parts", inputs.size / job.width), noise = args.indices("noise", keep.size);
  auto offsets = args.offsets("partOffsets", parts.size, 1), tokens = args.integers("tokens");
  require(offsets.size == keep.size + 1, "partOffsets has the wrong size");
  require(noise.size > 0, "noise is empty");
  require(std::all_of(tokens.data, tokens.data + tokens.size, [&](int32_t word) { return word < keep.size; }),
          "tokens holds an index out of range");
  job.parts = parts.data;
  job.partOffsets = offsets.data;
  job.noise = noise.data;
  job.noiseSize = noise.size;
  trainSkipGram(job, tokens.data, tokens.size);
  return 0;
}

double nearest(const Arguments& args) {
  Search search{};
  search.width = args.integer("width", 1);
  search.queryCount = args.integer("queryCount");
  search.itemCount = args.integer("itemCount", 1);
  search.k = args.integer("k", 1, search.itemCount);
  search.queries = args.floats("queries", search.queryCount, search.width);
  search.items = args.floats("items", search.itemCount, search.width);
  search.found = args.integers("found", double(search.queryCount) * search.k);
  search.scores = args.floats("scores", search.queryCount, search.k);
  search.sifted = args.has("sifted") && args.flag("sifted");
  findNearest(search);
  return 0;
}

double nearestSparse(const Arguments& args) {
  Index count = args.integers("offsets").size - 1, features = args.integers("starts").size - 1;
  Array<int32_t> columns = args.indices("features", features), items = args.indices("items", count);
  SparseSearch search{};
  search.count = count;
  search.vectors = {args.offsets("offsets", columns.size, 0).data, columns.data, args.floats("weights", columns.size, 1)};
  search.index = {args.offsets("starts", items.size, 0).data, items.data, args.floats("itemWeights", items.size, 1)};
  search.first = args.integer("first", 0, count);
  search.end = args.integer("end", search.first, count);
  search.k = args.integer("k", 1, 1 << 20);
  search.budget = args.integer("budget");
  search.found = args.integers("found", double(search.end - search.first) * search.k);
  search.scores = args.floats("scores", search.end - search.first, search.k);
  findNearestSparse(search);
  return 0;
}

Table tableOf(const Arguments& args) {
  Index height = args.integer("height"), width = args.integer("width", 1);
  return {height, width, args.floats("values", height, width)};
}

double mlp(const Arguments& args) {
  Table table = tableOf(args);
  Array<int32_t> rows = args.indices("rows", table.height), places = args.indices("places", table.width);
  Mlp p{rows.size, places.size, args.floats("units").size / (places.size + 2), rows.data, places.data};
  p.centre = args.floats("centre", p.inputs, 1);
  p.spread = args.floats("spread", p.inputs, 1);
  p.units = args.floats("units", p.unitCount, p.inputs + 2);
  p.logits = args.floats("logits", rows.size, 1);
  if (args.has("gradients")) {
    p.labels = args.floats("labels", table.height, 1);
    p.weights = args.floats("weights", table.height, 1);
    p.gradients = args.floats("gradients", p.unitCount, p.inputs + 2);
  }
  runMlp(table, p);
  return 0;
}

double forest(const Arguments& args) {
  Table table = tableOf(args);
  Array<int32_t> columns = args.indices("columns", table.width);
  const int32_t* below = args.integers("below", columns.size);
  for (Index node = 0; node < columns.size; node++)
    require(below[node] == node || (below[node] > node && below[node] < columns.size - 1), "below must lead downward");
  Forest trees{args.integer("trees", 0, columns.size), columns.data, below, args.floats("numbers", columns.size, 1)};
  runForest(table, trees, args.floats("sums", table.height, 1));
  return 0;
}

double addRows(const Arguments& args) {
  Table table = tableOf(args);
  Array<int32_t> rows = args.indices("rows", table.height);
  sumRows(table, rows.data, args.floats("weights", rows.size, 1), rows.size, args.floats("total", table.width, 1));
  return 0;
}

double rowDots(const Arguments& args) {
  Table table = tableOf(args);
  Array<int32_t> a = args.indices("a", table.height), b = args.indices("b", table.height);
  require(a.size == b.size, "a and b differ in size");
  multiplyRows(table, a.data, b.data, a.size, args.floats("dots", a.size, 1));
  return 0;
}

// Node's worker threads share one pool and one set of scratch buffers.
std::mutex oneCallAtATime;

template <double (*function)(const Arguments&), bool sharesNothing = false>
napi_value guarded(napi_env env, napi_callback_info info) {
  napi_value result = nullptr;
  try {
    std::unique_lock lock(oneCallAtATime, std::defer_lock);
    if (!sharesNothing) lock.lock();
    napi_create_double(env, function(Arguments(env, info)), &result);
  } catch (const std::exception& error) {
    napi_throw_range_error(env, nullptr, error.what());
  }
  return result;
}

}  // namespace

NAPI_MODULE_INIT() {
#define UNLOCKED(name) {#name, nullptr, guarded<name, true>, nullptr, nullptr, nullptr, napi_enumerable, nullptr}
#define EXPORT(name) {#name, nullptr, guarded<name>, nullptr, nullptr, nullptr, napi_enumerable, nullptr}
  const napi_property_descriptor functions[] = {
      EXPORT(setThreads), EXPORT(scratchBytes), EXPORT(largePages),  EXPORT(matMul),
      EXPORT(tapeFloats),  EXPORT(forward),    EXPORT(backward),     EXPORT(squaredNorm), EXPORT(update),
      EXPORT(misalignment), EXPORT(skipGram), EXPORT(nearest), EXPORT(dense), EXPORT(denseGradients),
      EXPORT(norm), EXPORT(normGradients), EXPORT(attention), EXPORT(nearestSparse),
      UNLOCKED(mlp), UNLOCKED(forest), UNLOCKED(addRows), UNLOCKED(rowDots),
  };
  napi_define_properties(env, exports, std::size(functions), functions);
  return exports;
}
