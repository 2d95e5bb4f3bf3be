#ifndef BARROW_INDEX_ENCODE_MODEL_ONNX_GRAPH_H_
#define BARROW_INDEX_ENCODE_MODEL_ONNX_GRAPH_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace barrow::model {

// A transformer encoder in ONNX Runtime, which is loaded with the first graph.
// It starts no thread, and computes on its caller's. Thread-safe.
class OnnxGraph {
 public:
  // A row for each token, or a single row if the graph pools them itself.
  struct Rows {
    size_t dimension = 0;
    std::vector<float> values;
  };

  // Takes the content of an ONNX file, which must hold its own weights.
  static absl::StatusOr<std::unique_ptr<const OnnxGraph>> Load(
      absl::string_view bytes);
  virtual ~OnnxGraph() = default;

  // Runs one text. There are no batches, since a quantized graph scales its
  // numbers by the largest in the batch, and so would mix the texts.
  virtual absl::StatusOr<Rows> Run(std::span<const int64_t> tokens) const = 0;
};

}  // namespace barrow::model

#endif  // BARROW_INDEX_ENCODE_MODEL_ONNX_GRAPH_H_
