#include "client/formats/npz_reader.h"

#include <cfloat>
#include <cmath>
#include <filesystem>
#include <memory>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text.h"
#include "client/formats/archive.h"
#include "client/formats/npy.h"
#include "client/formats/temporary_copy.h"

namespace barrow {
namespace {

struct Array {
  absl::Status Open(const std::string& path, const std::string& name,
                    size_t dimensions, Meter& meter) {
    ASSIGN_OR_RETURN(archive, Archive::OpenZip(path, meter));
    while (true) {
      ASSIGN_OR_RETURN(std::unique_ptr<Input> entry, archive->NextFile());
      if (entry == nullptr) return absl::OkStatus();
      if (archive->entry().name != name + ".npy") continue;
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
    int64_t start = 0;
    // The first offset is 0.
    if (documents_ > 0) RETURN_IF_ERROR(offsets_.reader->NextNumber().status());
    for (int64_t document = 0; document < documents_; ++document) {
      ASSIGN_OR_RETURN(const int64_t end, ReadEnd(document));
      const int64_t points = end - start;
      start = end;
      const size_t most_points =
          options.most_bytes / sizeof(float) / dimension_;
      const bool fits = std::cmp_less_equal(points, most_points);
      ASSIGN_OR_RETURN(v1::Record record, ReadDocument(document, points, fits));
      const Place place{file, document + 1};
      if (!fits) {
        RETURN_IF_ERROR(sink.Reject(place, TooLong(options)));
      } else if (!IsUtf8(record.id())) {
        RETURN_IF_ERROR(
            sink.Reject(place, Invalid("the id is not valid UTF-8")));
      } else {
        RETURN_IF_ERROR(sink.Take(place, std::move(record)));
      }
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

  absl::StatusOr<int64_t> ReadEnd(int64_t document) {
    if (document + 1 == offsets_.size()) return vectors_.size();
    ASSIGN_OR_RETURN(const double end, offsets_.reader->NextNumber());
    return static_cast<int64_t>(end);
  }

  // Without `keep`, it passes over the points.
  absl::StatusOr<v1::Record> ReadDocument(int64_t document, int64_t points,
                                          bool keep) {
    v1::Record record;
    if (ids_.reader) {
      ASSIGN_OR_RETURN(*record.mutable_id(), ids_.reader->NextText());
    } else {
      record.set_id(absl::StrCat(document));
    }
    record.mutable_vectors()->set_dimension(static_cast<int>(dimension_));
    for (int64_t k = 0; k < points; ++k)
      RETURN_IF_ERROR(AddPoint(keep, record));
    return record;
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
    if (keep) record.mutable_weights()->add_values(weight);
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
  std::unique_ptr<TemporaryCopy> copy;
  if (path.empty()) {
    copy = TemporaryCopy::Create();
    const bool copied = copy != nullptr && copy->Fill(input);
    RETURN_IF_ERROR(input.status());
    if (!copied)
      return Invalid(
          "there is no room for a temporary copy; give the .npz file itself");
  } else {
    std::error_code error;
    meter.read += static_cast<int64_t>(std::filesystem::file_size(path, error));
  }
  NpzReader reader;
  RETURN_IF_ERROR(reader.Open(copy == nullptr ? path : copy->path(), meter));
  return reader.Run(file, options, sink);
}

}  // namespace barrow
