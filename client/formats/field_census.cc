#include "client/formats/field_census.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "base/text.h"

namespace barrow {
namespace {

// More would not be read.
constexpr size_t kMostFieldsShown = 40;

}  // namespace

FieldCensus::FieldCensus(const ReadOptions& options) {
  if (!options.id_field.empty())
    missing_.push_back({"--id-field", options.id_field});
  for (const std::string& name : options.text_fields)
    missing_.push_back({"--text-field", name});
  for (const std::string& name : options.as_text)
    missing_.push_back({"--as-text", name});
}

void FieldCensus::Add(absl::string_view name) {
  if (missing_.empty()) return;
  MarkFound(name);
  if (std::find(seen_.begin(), seen_.end(), name) != seen_.end()) return;
  if (seen_.size() < kMostFieldsShown) {
    seen_.emplace_back(name);
  } else {
    saw_more_ = true;
  }
}

void FieldCensus::MarkFound(absl::string_view name) {
  std::erase_if(missing_,
                [&](const Wanted& wanted) { return wanted.name == name; });
}

std::vector<std::string> FieldCensus::Warnings() const {
  std::string fields = "only JSON and tables have fields";
  if (!seen_.empty()) {
    const auto quote = [](std::string* out, const std::string& name) {
      *out += Quoted(name);
    };
    fields = "the fields are " + absl::StrJoin(seen_, ", ", quote);
    if (saw_more_) fields += " and more";
  }
  std::vector<std::string> warnings;
  warnings.reserve(missing_.size());
  for (const Wanted& wanted : missing_) {
    warnings.push_back(
        absl::StrFormat("no record has the field %s, which %s names; %s",
                        Quoted(wanted.name), wanted.flag, fields));
  }
  return warnings;
}

}  // namespace barrow
