#include "index/encode/model/onnx_graph.h"

#include <dlfcn.h>

#include <algorithm>
#include <array>
#include <string>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "base/status.h"
#include "base/text.h"
#include "onnxruntime_cxx_api.h"
#include "onnxruntime_session_options_config_keys.h"

namespace barrow::model {
namespace {

constexpr absl::string_view kTokensInput = "input_ids";
constexpr absl::string_view kMaskInput = "attention_mask";
constexpr absl::string_view kTypesInput = "token_type_ids";
// The first that a graph has is used.
constexpr const char* kVectorOutputs[] = {
    "sentence_embedding", "last_hidden_state", "token_embeddings"};

// Nothing lies below it, so a graph cannot have other files read. They would
// not be in its fingerprint.
constexpr char kNoFolder[] = "/dev/null";

// The library is not linked, so that a process with no model does not pay for
// loading it. The program's run path leads to it.
absl::StatusOr<const Ort::Env*> StartOnnxRuntime() {
  void* const library = dlopen(ONNXRUNTIME_LIBRARY, RTLD_NOW | RTLD_LOCAL);
  void* const entry =
      library == nullptr ? nullptr : dlsym(library, "OrtGetApiBase");
  if (entry == nullptr) {
    return Error(absl::StatusCode::kFailedPrecondition,
                 "cannot load ONNX Runtime, which belongs in lib/barrow beside "
                 "the program's own folder: %s",
                 dlerror());
  }
  const auto get_base = reinterpret_cast<decltype(&OrtGetApiBase)>(entry);
  Ort::InitApi(get_base()->GetApi(ORT_API_VERSION));
  // Errors arrive as exceptions, and its own lines would break the log.
  auto* const environment = new Ort::Env(ORT_LOGGING_LEVEL_FATAL, "barrow");
  environment->DisableTelemetryEvents();
  return environment;
}

Ort::SessionOptions SingleThreadedOptions() {
  Ort::SessionOptions options;
  options.SetIntraOpNumThreads(1);
  options.SetInterOpNumThreads(1);
  options.SetLogSeverityLevel(ORT_LOGGING_LEVEL_FATAL);
  // Both would keep the memory of the longest texts for good.
  options.DisableCpuMemArena();
  options.DisableMemPattern();
  options.AddConfigEntry(
      kOrtSessionOptionsModelExternalInitializersFileFolderPath, kNoFolder);
  return options;
}

absl::Status RuntimeError(const Ort::Exception& error) {
  const absl::string_view message = absl::StripAsciiWhitespace(error.what());
  if (absl::StrContains(message, "bad_alloc")) {
    return Exhausted("there is not enough memory to run the model");
  }
  if (absl::StrContains(message, kNoFolder) ||
      absl::StrContains(message, "External data")) {
    return Invalid("Barrow cannot follow weights that lie in another file");
  }
  return Invalid("ONNX Runtime cannot run it: %s", Printable(message));
}

absl::Status CheckInputs(const std::vector<std::string>& inputs) {
  for (const std::string& input : inputs) {
    if (input != kTokensInput && input != kMaskInput && input != kTypesInput) {
      return Invalid(
          "Barrow cannot supply its input %s, but only %s, %s and %s",
          Quoted(input), kTokensInput, kMaskInput, kTypesInput);
    }
  }
  if (std::ranges::count(inputs, kTokensInput) == 0) {
    return Invalid("it has no input %s", kTokensInput);
  }
  return absl::OkStatus();
}

absl::StatusOr<const char*> ChooseOutput(
    const std::vector<std::string>& outputs) {
  for (const char* name : kVectorOutputs) {
    if (std::ranges::count(outputs, name) > 0) return name;
  }
  return Invalid(
      "it is not a model for embeddings: it gives %s, and none of %s",
      Quoted(absl::StrJoin(outputs, ", ")),
      absl::StrJoin(kVectorOutputs, ", "));
}

absl::StatusOr<OnnxGraph::Rows> RowsOf(const Ort::Value& output,
                                       int64_t tokens) {
  const Ort::TensorTypeAndShapeInfo info = output.GetTensorTypeAndShapeInfo();
  const std::vector<int64_t> shape = info.GetShape();
  const bool pooled = shape.size() == 2;
  const bool for_each_token = shape.size() == 3 && shape[1] == tokens;
  if (info.GetElementType() != ONNX_TENSOR_ELEMENT_DATA_TYPE_FLOAT ||
      !(pooled || for_each_token) || shape[0] != 1 || shape.back() < 1) {
    return Invalid(
        "its output is not a vector of 32-bit floats for the text, or for each "
        "token");
  }
  const auto* const values = output.GetTensorData<float>();
  return OnnxGraph::Rows{
      .dimension = static_cast<size_t>(shape.back()),
      .values = std::vector<float>(values, values + info.GetElementCount())};
}

class SessionGraph final : public OnnxGraph {
 public:
  SessionGraph(Ort::Session session, const char* output)
      : session_(std::move(session)),
        inputs_(session_.GetInputNames()),
        output_(output) {}

  absl::StatusOr<Rows> Run(std::span<const int64_t> tokens) const override {
    try {
      return RunOrThrow(tokens);
    } catch (const Ort::Exception& error) {
      return RuntimeError(error);
    }
  }

 private:
  absl::StatusOr<Rows> RunOrThrow(std::span<const int64_t> tokens) const {
    const std::array<int64_t, 2> shape = {1, std::ssize(tokens)};
    const Ort::AllocatorWithDefaultOptions allocator;
    std::vector<const char*> names;
    std::vector<Ort::Value> values;
    for (const std::string& input : inputs_) {
      names.push_back(input.c_str());
      values.push_back(Ort::Value::CreateTensor<int64_t>(
          allocator, shape.data(), shape.size()));
      auto* const cells = values.back().GetTensorMutableData<int64_t>();
      if (input == kTokensInput) {
        std::ranges::copy(tokens, cells);
      } else {
        std::fill_n(cells, tokens.size(), input == kMaskInput ? 1 : 0);
      }
    }
    Ort::RunOptions options;
    options.SetRunLogSeverityLevel(ORT_LOGGING_LEVEL_FATAL);
    const std::vector<Ort::Value> outputs = session_.Run(
        options, names.data(), values.data(), values.size(), &output_, 1);
    return RowsOf(outputs.front(), std::ssize(tokens));
  }

  mutable Ort::Session session_;  // Its Run() is thread-safe.
  const std::vector<std::string> inputs_;
  const char* const output_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<const OnnxGraph>> OnnxGraph::Load(
    absl::string_view bytes) {
  try {
    // It is never freed, since other threads may still run at exit.
    static const auto* const environment =
        new absl::StatusOr<const Ort::Env*>(StartOnnxRuntime());
    RETURN_IF_ERROR(environment->status());
    Ort::Session session(*environment->value(), bytes.data(), bytes.size(),
                         SingleThreadedOptions());
    RETURN_IF_ERROR(CheckInputs(session.GetInputNames()));
    ASSIGN_OR_RETURN(const char* output,
                     ChooseOutput(session.GetOutputNames()));
    return std::make_unique<SessionGraph>(std::move(session), output);
  } catch (const Ort::Exception& error) {
    return RuntimeError(error);
  }
}

}  // namespace barrow::model
