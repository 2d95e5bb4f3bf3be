#ifndef BARROW_CLIENT_FORMATS_EMBEDDINGS_H_
#define BARROW_CLIENT_FORMATS_EMBEDDINGS_H_

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "barrow/v1/admin_service.pb.h"
#include "client/formats/archive.h"
#include "client/formats/input.h"
#include "client/formats/vector_rows.h"

namespace barrow {

// Streams word vectors from GloVe, fastText or word2vec text, or from word2vec
// binary; plain, compressed or alone in an archive.
class EmbeddingsReader {
 public:
  // `name` is for messages. `meter` must outlive the reader.
  static absl::StatusOr<std::unique_ptr<EmbeddingsReader>> Open(
      std::unique_ptr<Input> input, const std::string& name, Meter& meter);

  // Fills the empty `batch` with about `bytes` of rows. Returns false at the
  // end.
  absl::StatusOr<bool> Next(size_t bytes, v1::Embeddings& batch);

  // Complete once Next() has returned false.
  std::vector<std::string> Warnings() const;

 private:
  absl::Status Unpack(std::unique_ptr<Input> input, Meter& meter);
  absl::StatusOr<std::unique_ptr<Input>> NextVisibleFile();
  absl::Status OpenRows();
  // Sets `word_` and `vector_`, or returns false at the end.
  absl::StatusOr<bool> ReadRow();
  absl::Status Finish();

  std::string name_;
  // Each of these four reads from the one before, where that is set.
  std::unique_ptr<Input> outer_;
  std::unique_ptr<Archive> archive_;
  std::unique_ptr<Input> input_;
  std::unique_ptr<VectorRows> rows_;
  int64_t rows_read_ = 0;
  int64_t skipped_ = 0;
  std::string word_;
  std::vector<float> vector_;
};

}  // namespace barrow

#endif  // BARROW_CLIENT_FORMATS_EMBEDDINGS_H_
