#include "server/net/decompressor.h"

#define ZLIB_CONST
#include <brotli/decode.h>
#include <zlib.h>

#include <array>
#include <new>

#include "base/status.h"

namespace barrow {
namespace {

using Piece = std::array<uint8_t, size_t{32} << 10>;

// The part of `piece` that was written, given the room that is left in it.
absl::string_view Filled(const Piece& piece, size_t room) {
  return {reinterpret_cast<const char*>(piece.data()), piece.size() - room};
}

absl::Status Undecodable() {
  return Invalid("the compressed request is damaged");
}

absl::Status CutShort() {
  return Invalid("the compressed request is cut short");
}

class Passthrough final : public Decompressor {
 public:
  absl::Status Feed(absl::string_view input, ByteSink sink) override {
    return sink(input);
  }
  absl::Status Finish() override { return absl::OkStatus(); }
};

class Zlib final : public Decompressor {
 public:
  Zlib() {
    // Added to the window's size, this accepts both gzip's and zlib's header.
    constexpr int kEitherHeader = 32;
    if (inflateInit2(&stream_, MAX_WBITS + kEitherHeader) != Z_OK)
      throw std::bad_alloc();
  }
  ~Zlib() override { inflateEnd(&stream_); }

  absl::Status Feed(absl::string_view input, ByteSink sink) override {
    stream_.next_in = reinterpret_cast<const Bytef*>(input.data());
    stream_.avail_in = input.size();
    bool more = !input.empty();
    while (more) {
      // A gzip file may be several, one after another.
      if (ended_) inflateReset(&stream_);
      stream_.next_out = piece_.data();
      stream_.avail_out = piece_.size();
      const int result = inflate(&stream_, Z_NO_FLUSH);
      if (result == Z_MEM_ERROR) throw std::bad_alloc();
      if (result != Z_OK && result != Z_STREAM_END && result != Z_BUF_ERROR)
        return Undecodable();
      ended_ = result == Z_STREAM_END;
      RETURN_IF_ERROR(sink(Filled(piece_, stream_.avail_out)));
      const bool output_pending = !ended_ && stream_.avail_out == 0;
      more = stream_.avail_in > 0 || output_pending;
    }
    return absl::OkStatus();
  }

  absl::Status Finish() override {
    return ended_ ? absl::OkStatus() : CutShort();
  }

 private:
  z_stream stream_{};
  bool ended_ = false;
  Piece piece_;
};

class Brotli final : public Decompressor {
 public:
  Brotli() : state_(BrotliDecoderCreateInstance(nullptr, nullptr, nullptr)) {
    if (state_ == nullptr) throw std::bad_alloc();
  }
  ~Brotli() override { BrotliDecoderDestroyInstance(state_); }

  absl::Status Feed(absl::string_view input, ByteSink sink) override {
    const auto* next = reinterpret_cast<const uint8_t*>(input.data());
    size_t left = input.size();
    BrotliDecoderResult result = BROTLI_DECODER_RESULT_NEEDS_MORE_OUTPUT;
    while (result == BROTLI_DECODER_RESULT_NEEDS_MORE_OUTPUT) {
      uint8_t* output = piece_.data();
      size_t room = piece_.size();
      result = BrotliDecoderDecompressStream(state_, &left, &next, &room,
                                             &output, nullptr);
      if (result == BROTLI_DECODER_RESULT_ERROR) return Undecodable();
      RETURN_IF_ERROR(sink(Filled(piece_, room)));
    }
    // Input is left over only when it follows the end.
    return left == 0 ? absl::OkStatus() : Undecodable();
  }

  absl::Status Finish() override {
    return BrotliDecoderIsFinished(state_) ? absl::OkStatus() : CutShort();
  }

 private:
  BrotliDecoderState* const state_;
  Piece piece_;
};

}  // namespace

std::unique_ptr<Decompressor> Decompressor::Create(Compression compression) {
  if (compression == Compression::kZlib) return std::make_unique<Zlib>();
  if (compression == Compression::kBrotli) return std::make_unique<Brotli>();
  return std::make_unique<Passthrough>();
}

}  // namespace barrow
