#include "matmul.h"

#include "threads.h"

namespace {

constexpr int kTileRows = 6, kTileColumns = kTileVectors * kLanes;
constexpr Index kBlockWords = 256, kBlockRows = 288, kBlockColumns = 512;

#if defined(__AVX512BF16__)
INLINE Vec addPairProducts(Vec sum, Vec a, Vec b) { return _mm512_dpbf16_ps(sum, (__m512bh)a, (__m512bh)b); }
#else
INLINE Vec addPairProducts(Vec sum, Vec a, Vec b) {
  sum += (Vec)((Bits)a & 0xffff0000u) * (Vec)((Bits)b & 0xffff0000u);
  return sum + (Vec)((Bits)a << 16) * (Vec)((Bits)b << 16);
}
#endif

INLINE Vec pairUp(Vec first, Vec second) {
  return (Vec)((((Bits)first + 0x8000u) >> 16) | (((Bits)second + 0x8000u) & 0xffff0000u));
}

INLINE Vec splatWord(const float* word) {
  uint32_t bits;
  std::memcpy(&bits, word, sizeof bits);
  return (Vec)(bits + Bits{});
}

// Word k of row r of the left factor is at data[r * rowStep + k * wordStep].
struct Left {
  const float* data;
  Index rowStep, wordStep;
};

// `Rows` rows of c, one panel wide, with every sum held in a register.
template <int Rows, bool Paired>
void multiplyTile(Left a, const float* panel, Index words, float* c, Index cStride, Index columns, bool add) {
  Vec sums[Rows][kTileVectors] = {};
  for (const float* end = panel + words * kTileColumns; panel < end; panel += kTileColumns, a.data += a.wordStep) {
    Vec b[kTileVectors];
#pragma GCC unroll 8
    for (int v = 0; v < kTileVectors; v++) b[v] = load(panel + v * kLanes);
#pragma GCC unroll 8
    for (int r = 0; r < Rows; r++) {
      Vec word = splatWord(a.data + r * a.rowStep);
#pragma GCC unroll 8
      for (int v = 0; v < kTileVectors; v++)
        sums[r][v] = Paired ? addPairProducts(sums[r][v], word, b[v]) : sums[r][v] + word * b[v];
    }
  }
#pragma GCC unroll 8
  for (int r = 0; r < Rows; r++) {
#pragma GCC unroll 8
    for (int v = 0; v < kTileVectors; v++) {
      Index lanes = columns - v * kLanes;
      if (lanes <= 0) continue;
      float* to = c + r * cStride + v * kLanes;
      store(to, add ? load(to, lanes) + sums[r][v] : sums[r][v], lanes);
    }
  }
}

using TileKernel = decltype(&multiplyTile<1, false>);

template <bool Paired>
constexpr TileKernel kTileKernels[] = {multiplyTile<1, Paired>, multiplyTile<2, Paired>, multiplyTile<3, Paired>,
                                       multiplyTile<4, Paired>, multiplyTile<5, Paired>, multiplyTile<6, Paired>};

TileKernel tileKernel(Index rowsLeft, Precision precision) {
  Index last = std::min<Index>(rowsLeft, kTileRows) - 1;
  return precision == Precision::bf16 ? kTileKernels<true>[last] : kTileKernels<false>[last];
}

using Quad = float __attribute__((vector_size(16)));

// Writes word k of rows 0 to 3 of `from` to to[k * kTileColumns + row].
INLINE void transposeFourRows(const float* const from[4], Index words, float* to) {
  Index k = 0;
  for (; k + 4 <= words; k += 4) {
    Quad q[4];
    for (int r = 0; r < 4; r++) std::memcpy(&q[r], from[r] + k, sizeof(Quad));
    for (int i = 0; i < 4; i++) {
      Quad column = {q[0][i], q[1][i], q[2][i], q[3][i]};
      std::memcpy(to + (k + i) * kTileColumns, &column, sizeof column);
    }
  }
  for (; k < words; k++)
    for (int r = 0; r < 4; r++) std::memcpy(to + k * kTileColumns + r, from[r] + k, sizeof(float));
}

// Packs a factor whose stored rows are the summed dimension, as [panel][word][width].
void packAcross(Factor factor, Span depth, Span outer, Index width, Precision precision, float* to) {
  Index words = wordsFor(depth.size, precision), perWord = precision == Precision::bf16 ? 2 : 1;
  for (Index word = 0; word < words; word++) {
    Index k = word * perWord;
    const float* first = factor.row(depth.start + k) + outer.start;
    const float* second = perWord == 2 && k + 1 < depth.size ? factor.row(depth.start + k + 1) + outer.start : nullptr;
    for (Index ahead = k + 4; ahead < std::min(k + 4 + perWord, depth.size); ahead++)
      for (Index at = 0; at < outer.size; at += 16) __builtin_prefetch(factor.row(depth.start + ahead) + outer.start + at);
    float* panel = to + word * width;
    for (Index column = 0; column < outer.size; column += width, panel += words * width) {
      for (Index lane = 0; lane < width; lane += kLanes) {
        Index at = column + lane, lanes = outer.size - at;
        Vec v = lanes > 0 ? load(first + at, lanes) : Vec{};
        if (perWord == 2) v = pairUp(v, second && lanes > 0 ? load(second + at, lanes) : Vec{});
        store(panel + lane, v);
      }
    }
  }
}

// Packs the right factor as [panel][word][kTileColumns], padded with zeros.
void packRight(Factor b, Span depth, Span columns, Precision precision, float* to) {
  if (!b.summedAlongRow) return packAcross(b, depth, columns, kTileColumns, precision, to);
  static thread_local Scratch scratch;
  Index words = wordsFor(depth.size, precision);
  float* converted = scratch.zeros(5 * words);
  for (Index column = 0; column < roundUp(columns.size, kTileColumns); column += 4) {
    const float* rows[4];
    for (int r = 0; r < 4; r++) {
      bool padding = column + r >= columns.size;
      rows[r] = padding ? converted + 4 * words : b.row(columns.start + column + r) + depth.start;
      if (padding || precision == Precision::float32) continue;
      toWords(rows[r], depth.size, converted + r * words, precision);
      rows[r] = converted + r * words;
    }
    transposeFourRows(rows, words, to + column / kTileColumns * words * kTileColumns + column % kTileColumns);
  }
}

// A transposed left factor is packed in strips of whole tiles and whole vectors.
constexpr Index kStripRows = 48;

void multiplyBlock(const Product& p, Span rows, Span columns) {
  static thread_local Scratch leftScratch, rightScratch;
  float* left = leftScratch.floats(roundUp(rows.size, kStripRows) * (kBlockWords + kLanes));
  float* right = rightScratch.floats(roundUp(columns.size, kTileColumns) * kBlockWords);
  Index blockDepth = kBlockWords * (p.precision == Precision::bf16 ? 2 : 1);
  for (Index k = 0; k == 0 || k < p.depth; k += blockDepth) {
    Span depth{k, std::min(blockDepth, p.depth - k)};
    Index words = wordsFor(depth.size, p.precision), leftStride = roundUp(words, kLanes) | kLanes;
    packRight(p.b, depth, columns, p.precision, right);
    if (p.a.summedAlongRow) {
      for (Index r = 0; r < rows.size; r++)
        toWords(p.a.row(rows.start + r) + k, depth.size, left + r * leftStride, p.precision);
    } else {
      packAcross(p.a, depth, rows, kStripRows, p.precision, left);
    }
    for (Index column = 0; column < columns.size; column += kTileColumns) {
      for (Index r = 0; r < rows.size; r += kTileRows) {
        Left a = p.a.summedAlongRow ? Left{left + r * leftStride, leftStride, 1}
                                    : Left{left + r / kStripRows * words * kStripRows + r % kStripRows, 1, kStripRows};
        float* c = p.c + (rows.start + r) * p.columns + columns.start + column;
        tileKernel(rows.size - r, p.precision)(a, right + column * words, words, c, p.columns, columns.size - column, k > 0);
      }
    }
  }
}

// Cuts the result into blocks that fit the cache, and into enough of them to share evenly among `threads`.
struct Blocks {
  Index height, width, down, across;

  Blocks(const Product& p, Index threads) : down(ceilDiv(p.rows, kBlockRows)), across(ceilDiv(p.columns, kBlockColumns)) {
    while (down * across % threads != 0 && down * across < 8 * threads) {
      bool taller = p.rows / down >= p.columns / across;
      if (taller ? p.rows / down < 4 * kTileRows : p.columns / across < 2 * kTileColumns) break;
      (taller ? down : across)++;
    }
    height = roundUp(ceilDiv(p.rows, down), kTileRows);
    width = roundUp(ceilDiv(p.columns, across), kTileColumns);
    down = ceilDiv(p.rows, height);
    across = ceilDiv(p.columns, width);
  }

  void run(const Product& p, Index block, const Finish& finish = nullptr) const {
    Index row = block % down * height, column = block / down * width;
    Span rows{row, std::min(height, p.rows - row)}, columns{column, std::min(width, p.columns - column)};
    multiplyBlock(p, rows, columns);
    if (finish) finish(rows, columns);
  }
};

}  // namespace

void toWords(const float* from, Index depth, float* to, Precision precision) {
  if (precision == Precision::float32) return eachVector(depth, LANES(at, n) { store(to + at, load(from + at, n), n); });
  Index done = 0;
#if defined(__AVX512BF16__)
  for (; done + 2 * kLanes <= depth; done += 2 * kLanes)
    store(to + done / 2, (Vec)_mm512_cvtne2ps_pbh(load(from + done + kLanes), load(from + done)));
#endif
  eachVector(ceilDiv(depth - done, 2), LANES(at, n) {
    Vec first{}, second{};
    for (Index lane = 0, k = done + 2 * at; lane < n; lane++, k += 2) {
      first[lane] = from[k];
      second[lane] = k + 1 < depth ? from[k + 1] : 0;
    }
    store(to + done / 2 + at, pairUp(first, second), n);
  });
}

PackedFactor::PackedFactor(Factor b, Index depth, Index columns, Precision precision, Scratch& scratch, Packing packing)
    : words_(wordsFor(depth, precision)), columns_(columns), precision_(precision) {
  panels_ = scratch.floats(words_ * roundUp(columns, kTileColumns));
  if (packing == Packing::onThisThread) {
    packRight(b, {0, depth}, {0, columns}, precision, panels_);
    return;
  }
  parallelRanges(columns, roundUp(ceilDiv(columns, threadCount()), kTileColumns), [&](Index begin, Index end) {
    packRight(b, {0, depth}, {begin, end - begin}, precision, panels_ + begin * words_);
  });
}

void PackedFactor::multiply(const float* a, Index aStride, Index rows, float* c, Index cStride) const {
  // The rows are spread evenly over the tiles, since a last tile of one or two rows would be memory-bound.
  Index tiles = ceilDiv(rows, kTileRows);
  for (Index k = 0; k < words_; k += kBlockWords) {
    for (Index column = 0; column < columns_; column += kTileColumns) {
      const float* panel = panels_ + column * words_ + k * kTileColumns;
      for (Index tile = 0; tile < tiles; tile++) {
        Index row = rows * tile / tiles, height = rows * (tile + 1) / tiles - row;
        tileKernel(height, precision_)({a + row * aStride + k, aStride, 1}, panel, std::min(kBlockWords, words_ - k),
                                       c + row * cStride + column, cStride, columns_ - column, k > 0);
      }
    }
  }
}

void multiply(const Product& product, const Finish& finish) {
  if (product.rows == 0 || product.columns == 0) return;
  Blocks blocks(product, threadCount());
  parallelFor(blocks.down * blocks.across, [&](Index block) { blocks.run(product, block, finish); });
}

void multiplyOnThisThread(const Product& product) {
  if (product.rows == 0 || product.columns == 0) return;
  Blocks blocks(product, 1);
  for (Index block = 0; block < blocks.down * blocks.across; block++) blocks.run(product, block);
}
