#include "client/formats/temporary_copy.h"

#include "absl/strings/str_cat.h"

namespace barrow {

std::unique_ptr<TemporaryCopy> TemporaryCopy::Create() {
  FILE* file = std::tmpfile();
  if (file == nullptr) return nullptr;
  return std::unique_ptr<TemporaryCopy>(new TemporaryCopy(file));
}

bool TemporaryCopy::Fill(Input& input) {
  while (!input.Peek().empty()) {
    const absl::string_view block = input.Take(input.Peek().size());
    if (std::fwrite(block.data(), 1, block.size(), file_) != block.size())
      return false;
  }
  return std::fflush(file_) == 0;
}

std::string TemporaryCopy::path() const {
  return absl::StrCat("/proc/self/fd/", fileno(file_));
}

}  // namespace barrow
