#include "client/formats/json_sections.h"

#include <algorithm>
#include <cstdint>

#include "base/conventions.h"
#include "base/status.h"
#include "base/text.h"
#include "client/formats/json_writer.h"

namespace barrow {
namespace {

bool HasSectionStart(const v1::Value& value) {
  return value.object_value().fields().contains("start");
}

// A data frame turns a column of whole numbers with gaps into floats.
absl::StatusOr<int32_t> SectionNumberOf(const v1::Value& value) {
  const double number = value.has_int_value()
                            ? static_cast<double>(value.int_value())
                            : value.double_value();
  const bool is_number = value.has_int_value() || value.has_double_value();
  if (!is_number || !(number >= 0 && number <= INT32_MAX) ||
      number != static_cast<int32_t>(number))
    return Invalid("it must be a whole number from 0 to %d", INT32_MAX);
  return static_cast<int32_t>(number);
}

absl::Status SetSectionField(const std::string& name, const v1::Value& value,
                             v1::Section& section) {
  if (name != "start" && value.kind_case() == v1::Value::KIND_NOT_SET)
    return absl::OkStatus();
  if (name == "start") {
    ASSIGN_OR_RETURN(const int32_t start, SectionNumberOf(value));
    section.set_start(start);
  } else if (name == "page") {
    ASSIGN_OR_RETURN(const int32_t page, SectionNumberOf(value));
    section.set_page(page);
  } else if (name == "anchor") {
    if (!value.has_string_value()) return Invalid("it must be a string");
    section.set_anchor(value.string_value());
  } else if (name == "headings") {
    const auto& headings = value.list_value().values();
    if (!value.has_list_value() ||
        !std::ranges::all_of(headings, &v1::Value::has_string_value))
      return Invalid("it must be an array of strings");
    for (const v1::Value& heading : headings)
      section.add_headings(heading.string_value());
  } else {
    return Invalid("a section has only start, headings, page and anchor");
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status TakeSectionsFromMetadata(v1::Record& record) {
  const std::string field(kSectionsField);
  const auto found = record.metadata().find(field);
  if (found == record.metadata().end()) return absl::OkStatus();
  const auto& listed = found->second.list_value().values();
  if (listed.empty() || !std::ranges::all_of(listed, HasSectionStart))
    return absl::OkStatus();
  for (int k = 0; k < listed.size(); ++k) {
    v1::Section& section = *record.add_sections();
    for (const auto& [name, value] : listed[k].object_value().fields()) {
      const absl::Status status = SetSectionField(name, value, section);
      if (status.ok()) continue;
      return Within(absl::StrFormat("the field %s: position %d: %s",
                                    Quoted(field), k, Quoted(name)),
                    status);
    }
  }
  record.mutable_metadata()->erase(field);
  return absl::OkStatus();
}

std::string JsonOfSection(const v1::Section& section) {
  JsonObject json;
  json.Integer("start", section.start());
  if (!section.headings().empty())
    json.Raw("headings", JsonArray(section.headings(), JsonString));
  if (section.page() != 0) json.Integer("page", section.page());
  if (!section.anchor().empty()) json.Text("anchor", section.anchor());
  return json.str();
}

}  // namespace barrow
