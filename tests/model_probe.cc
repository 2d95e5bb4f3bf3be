// Shows what a model makes of texts, for comparing with Hugging Face's
// libraries. It reads one text a line, in hexadecimal, and prints JSON lines.
//
//   model_probe tokens TOKENIZER_JSON MOST_TOKENS
//   model_probe vectors FOLDER

#include <fstream>
#include <iostream>
#include <sstream>
#include <string>
#include <vector>

#include "absl/strings/escaping.h"
#include "absl/strings/str_join.h"
#include "base/job.h"
#include "base/status.h"
#include "base/text.h"
#include "index/encode/model/sentence_model.h"
#include "index/encode/model/tokenizer.h"

namespace barrow {
namespace {

absl::Status PrintTokens(const std::string& path, size_t most) {
  std::ostringstream json;
  json << std::ifstream(path).rdbuf();
  ASSIGN_OR_RETURN(const auto tokenizer, model::Tokenizer::Parse(json.str()));
  for (std::string line; std::getline(std::cin, line);) {
    const model::Tokenizer::Tokens tokens =
        tokenizer->Encode(absl::HexStringToBytes(line), most);
    absl::PrintF("{\"ids\": [%s], \"truncated\": %d}\n",
                 absl::StrJoin(tokens.ids, ","), tokens.truncated);
  }
  return absl::OkStatus();
}

absl::Status PrintVectors(const std::string& folder) {
  ASSIGN_OR_RETURN(const auto model, LoadSentenceModel(folder));
  Runtime runtime({});
  Job job(runtime);
  RETURN_IF_ERROR(job.Start());
  const auto append_number = [](std::string* out, float number) {
    *out += ShortestDigits(number);
  };
  for (std::string line; std::getline(std::cin, line);) {
    ASSIGN_OR_RETURN(const TextModel::Embedding embedding,
                     model->Embed(absl::HexStringToBytes(line), job));
    absl::PrintF(
        "{\"vector\": [%s], \"truncated\": %d, \"fingerprint\": \"%s\"}\n",
        absl::StrJoin(embedding.vector, ",", append_number),
        embedding.truncated, model->fingerprint());
  }
  return absl::OkStatus();
}

absl::Status Probe(const std::vector<std::string>& arguments) {
  if (arguments.size() == 3 && arguments[0] == "tokens") {
    return PrintTokens(arguments[1], std::stoul(arguments[2]));
  }
  if (arguments.size() == 2 && arguments[0] == "vectors") {
    return PrintVectors(arguments[1]);
  }
  return Invalid("give `tokens FILE MOST` or `vectors FOLDER`");
}

}  // namespace
}  // namespace barrow

int main(int argc, char** argv) {
  const absl::Status status = barrow::Probe({argv + 1, argv + argc});
  if (!status.ok()) std::cerr << status.message() << '\n';
  return status.ok() ? 0 : 1;
}
