#ifndef BARROW_SERVER_NET_DECOMPRESSOR_H_
#define BARROW_SERVER_NET_DECOMPRESSOR_H_

#include <cstdint>
#include <memory>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/strings/string_view.h"

namespace barrow {

// Takes the next bytes of a stream. An error ends the stream.
using ByteSink = absl::FunctionRef<absl::Status(absl::string_view bytes)>;

enum class Compression : uint8_t {
  kNone,
  kZlib,  // What HTTP and gRPC call "gzip" and "deflate".
  kBrotli,
};

// Decompresses a request piece by piece, so that the sink can stop one that
// grows past a limit before it has taken the memory.
class Decompressor {
 public:
  static std::unique_ptr<Decompressor> Create(Compression compression);
  virtual ~Decompressor() = default;

  // Passes on all that `input` adds. Fails if it is damaged.
  virtual absl::Status Feed(absl::string_view input, ByteSink sink) = 0;
  // Call it at the end of the input. Fails if that was cut short.
  virtual absl::Status Finish() = 0;
};

}  // namespace barrow

#endif  // BARROW_SERVER_NET_DECOMPRESSOR_H_
