#include "client/formats/gzip.h"

#include <zlib.h>

#include <utility>

#include "base/status.h"

namespace barrow {
namespace {

// Tells zlib to expect gzip's header and checksum.
constexpr int kGzipWindowBits = 16 + MAX_WBITS;

// A gzip file is one or more members, perhaps padded with zeros.
class Inflater {
 public:
  Inflater(std::unique_ptr<Input> input, Meter& meter)
      : input_(std::move(input)), meter_(meter) {
    inflateInit2(&stream_, kGzipWindowBits);
  }
  ~Inflater() { inflateEnd(&stream_); }

  absl::StatusOr<size_t> Read(char* out, size_t count) {
    stream_.next_out = reinterpret_cast<Bytef*>(out);
    stream_.avail_out = count;
    while (stream_.avail_out == count) {
      const absl::string_view ahead = input_->Peek();
      RETURN_IF_ERROR(input_->status());
      if (between_members_ && (ahead.empty() || ahead[0] == 0)) return 0;
      RETURN_IF_ERROR(Inflate(ahead));
    }
    const size_t produced = count - stream_.avail_out;
    RETURN_IF_ERROR(meter_.Expand(produced));
    return produced;
  }

 private:
  absl::Status Inflate(absl::string_view ahead) {
    stream_.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(ahead.data()));
    stream_.avail_in = ahead.size();
    const int result = inflate(&stream_, Z_NO_FLUSH);
    input_->Skip(ahead.size() - stream_.avail_in);
    between_members_ = result == Z_STREAM_END;
    if (between_members_) {
      inflateReset(&stream_);
    } else if (result != Z_OK) {
      return Invalid("the gzip data is %s",
                     ahead.empty() ? "cut short" : "damaged");
    }
    return absl::OkStatus();
  }

  const std::unique_ptr<Input> input_;
  Meter& meter_;
  z_stream stream_{};
  bool between_members_ = false;
};

}  // namespace

std::unique_ptr<Input> Gunzip(std::unique_ptr<Input> input, Meter& meter) {
  const auto inflater = std::make_shared<Inflater>(std::move(input), meter);
  return std::make_unique<Input>([inflater](char* out, size_t count) {
    return inflater->Read(out, count);
  });
}

}  // namespace barrow
