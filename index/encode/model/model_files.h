#ifndef BARROW_INDEX_ENCODE_MODEL_MODEL_FILES_H_
#define BARROW_INDEX_ENCODE_MODEL_MODEL_FILES_H_

// The files of a model's folder or repository that Barrow reads.

namespace barrow::model {

inline constexpr char kTokenizerFile[] = "tokenizer.json";
inline constexpr char kConfigFile[] = "config.json";
inline constexpr char kTokenizerConfigFile[] = "tokenizer_config.json";
inline constexpr char kModulesFile[] = "modules.json";
inline constexpr char kSentenceConfigFile[] = "sentence_bert_config.json";
inline constexpr char kPoolingFile[] = "1_Pooling/config.json";

// A model may lack any of these.
inline constexpr const char* kSettingsFiles[] = {
    kConfigFile, kTokenizerConfigFile, kModulesFile, kSentenceConfigFile,
    kPoolingFile};

// A model needs one of these, and the first that it has is used. Weights of 8
// bits are a quarter of the size, run faster, and retrieve as well.
inline constexpr const char* kGraphFiles[] = {
    "onnx/model_quantized.onnx", "onnx/model.onnx", "model_quantized.onnx",
    "model.onnx"};

}  // namespace barrow::model

#endif  // BARROW_INDEX_ENCODE_MODEL_MODEL_FILES_H_
