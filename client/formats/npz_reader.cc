#include "client/formats/npz_reader.h"

#include <cfloat>
#include <cmath>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text.h"
#include "client/formats/archive.h"
#include "client/formats/npy.h"

namespace barrow {
namespace {

struct Array {
  absl::Status Open(const std::string& path, const std::string& name,
                    size_t dimensions, Meter& meter) {
    ASSIGN_OR_RETURN(archive, Archive::OpenZip(path, meter));
    while (true) {
      ASSIGN_OR_RETURN(std::unique_ptr<Input> entry, archive->Next());
      if (entry == nullptr) return absl::OkStatus();
      if (archive->name() != name + ".npy") continue;
      absl::StatusOr<NpyReader> opened = NpyReader::Open(std::move(entry));
      RETURN_IF_ERROR(Within(name, opened.status()));
      reader = std::make_unique<NpyReader>(*std::move(opened));
      if (reader->shape().size() != dimensions)
        return Invalid("%s has %d axes, but must have %d", name,
                       reader->shape().size(), dimensions);
      return name == "ids" || reader->numbers()
                 ? absl::OkStatus()
                 : Invalid("%s must hold numbers", name);
    }
  }
  int64_t size() const { return reader->shape()[0]; }

  std::unique_ptr<Archive> archive;
  std::unique_ptr<NpyReader> reader;  // Null if there is no such array.
};

class NpzReader {
 public:
  absl::Status Open(const std::string& path, Meter& meter) {
    RETURN_IF_ERROR(vectors_.Open(path, "vectors", 2, meter));
    RETURN_IF_ERROR(offsets_.Open(path, "offsets", 1, meter));
    RETURN_IF_ERROR(ids_.Open(path, "ids", 1, meter));
    RETURN_IF_ERROR(weights_.Open(path, "weights", 1, meter));
    if (!vectors_.reader || !offsets_.reader)
      return Invalid("it needs the arrays \"vectors\" and \"offsets\"");
    dimension_ = vectors_.reader->shape()[1];
    if (dimension_ < 1 || dimension_ > INT32_MAX)
      return Invalid("the vectors have %d dimensions", dimension_);
    if (weights_.reader && weights_.size() != vectors_.size())
      return Invalid("there are %d weights for %d vectors", weights_.size(),
                     vectors_.size());
    // With as many offsets as ids, each is a start and the last end is implied.
    documents_ = ids_.reader && ids_.size() == offsets_.size()
                     ? offsets_.size()
                     : offsets_.size() - 1;
    if (documents_ < 0 || (ids_.reader && ids_.size() != documents_))
      return Invalid(
          "there are %d offsets; there must be one more than there are "
          "documents",
          offsets_.size());
    return CheckOffsets(path, meter);
  }

  absl::Status Run(const std::string& file, const ReadOptions& options,
                   RecordSink& sink) {
    ASSIGN_OR_RETURN(double start,
                     documents_ > 0 ? offsets_.reader->NextNumber() : 0);
    for (int64_t d = 0; d < documents_; ++d) {
      ASSIGN_OR_RETURN(const double end,
                       d + 1 < offsets_.size()
                           ? offsets_.reader->NextNumber()
                           : static_cast<double>(vectors_.size()));
      const double points = end - std::exchange(start, end);
      const bool fits =
          points * static_cast<double>(dimension_) * sizeof(float) <=
          static_cast<double>(options.most_bytes);
      v1::Record record;
      ASSIGN_OR_RETURN(*record.mutable_id(),
                       ids_.reader ? ids_.reader->NextText() : absl::StrCat(d));
      record.mutable_vectors()->set_dimension(static_cast<int>(dimension_));
      for (auto left = static_cast<int64_t>(points); left > 0; --left) {
        if (!fits) record.Clear();
        RETURN_IF_ERROR(AddPoint(fits, record));
      }
      const absl::Status sound = !fits ? TooLong(options)
                                 : IsUtf8(record.id())
                                     ? absl::OkStatus()
                                     : Invalid("the id is not valid UTF-8");
      RETURN_IF_ERROR(sound.ok() ? sink.Take({file, d + 1}, std::move(record))
                                 : sink.Reject({file, d + 1}, sound));
    }
    for (Array* array : {&vectors_, &ids_, &weights_}) {
      if (array->reader) RETURN_IF_ERROR(array->reader->Finish());
    }
    return absl::OkStatus();
  }

 private:
  // One wrong offset shifts every later document, so all are checked first.
  absl::Status CheckOffsets(const std::string& path, Meter& meter) const {
    Array offsets;
    RETURN_IF_ERROR(offsets.Open(path, "offsets", 1, meter));
    const auto total = static_cast<double>(vectors_.size());
    double previous = 0;
    for (int64_t k = 0; k < offsets.size(); ++k) {
      ASSIGN_OR_RETURN(const double offset, offsets.reader->NextNumber());
      if (offset != std::floor(offset) || offset < previous || offset > total ||
          (k == 0 && offset != 0) || (k == documents_ && offset != total)) {
        return Invalid(
            "offset %d is %.0f; offsets must rise from 0 to %.0f, the number "
            "of vectors",
            k, offset, total);
      }
      previous = offset;
    }
    return offsets.reader->Finish();
  }

  absl::Status AddPoint(bool keep, v1::Record& record) {
    for (int64_t k = 0; k < dimension_; ++k) {
      ASSIGN_OR_RETURN(const double x, vectors_.reader->NextNumber());
      if (keep)
        record.mutable_vectors()->add_values(
            std::abs(x) > FLT_MAX ? HUGE_VALF : static_cast<float>(x));
    }
    if (!weights_.reader) return absl::OkStatus();
    ASSIGN_OR_RETURN(const double weight, weights_.reader->NextNumber());
    record.mutable_weights()->add_values(weight);
    return absl::OkStatus();
  }

  Array vectors_, offsets_, ids_, weights_;
  int64_t dimension_ = 0;
  int64_t documents_ = 0;
};

}  // namespace

absl::Status ReadNpz(Input& input, const std::string& path,
                     const std::string& file, const ReadOptions& options,
                     Meter& meter, RecordSink& sink) {
  const std::unique_ptr<FILE, int (*)(FILE*)> copy(
      path.empty() ? std::tmpfile() : nullptr, std::fclose);
  if (path.empty()) {
    bool copied = copy != nullptr;
    for (absl::string_view block;
         copied && !(block = input.Take(1 << 16)).empty();)
      copied = std::fwrite(block.data(), 1, block.size(), copy.get()) ==
               block.size();
    RETURN_IF_ERROR(input.status());
    if (!copied || std::fflush(copy.get()) != 0)
      return Invalid(
          "there is no room for a temporary copy; give the .npz file itself");
  } else {
    std::error_code error;
    meter.read += static_cast<int64_t>(std::filesystem::file_size(path, error));
  }
  NpzReader reader;
  RETURN_IF_ERROR(reader.Open(
      path.empty() ? absl::StrCat("/proc/self/fd/", fileno(copy.get())) : path,
      meter));
  return reader.Run(file, options, sink);
}

}  // namespace barrow
