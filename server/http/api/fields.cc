// The route that names the fields of a collection's first records, with a few
// of their values. The console suggests them in its filter box.

#include <algorithm>
#include <map>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "barrow/v1/search_service.pb.h"
#include "base/text.h"
#include "client/formats/json_writer.h"
#include "server/http/api/table.h"

namespace barrow::api {
namespace {

// The sample ends with the message that passes either limit.
constexpr int64_t kSampledRecords = 10'000;
constexpr size_t kSampledBytes = size_t{8} << 20;
constexpr size_t kMostFields = 1000;
constexpr size_t kLongestNameBytes = 200;
constexpr size_t kMostExamples = 20;
constexpr size_t kLongestExampleBytes = 80;

class FieldSample {
 public:
  void Add(const v1::Record& record) {
    ++records_;
    bytes_ += record.ByteSizeLong();
    AddExample("id", JsonString(record.id()));
    if (record.has_title()) AddExample("title", JsonString(record.title()));
    for (const auto& [name, value] : record.metadata()) AddValue(name, value);
  }

  bool full() const {
    return records_ >= kSampledRecords || bytes_ >= kSampledBytes;
  }

  std::string Json() const {
    const auto field_json = [](const auto& field) {
      return JsonObject()
          .Text("name", field.first)
          .Raw("examples", JsonArray(field.second))
          .str();
    };
    return JsonObject()
        .Integer("sampled", records_)
        .Raw("fields", JsonArray(examples_, field_json))
        .str();
  }

 private:
  // Names a nested field as filters do.
  void AddValue(const std::string& name, const v1::Value& value) {
    if (name.size() > kLongestNameBytes) return;
    if (value.has_object_value()) {
      for (const auto& [inner, field] : value.object_value().fields())
        AddValue(absl::StrCat(name, ".", inner), field);
    } else if (value.list_value().values().empty()) {
      AddExample(name, value.has_list_value() ? "null" : JsonOf(value));
    }
    for (const v1::Value& element : value.list_value().values())
      AddValue(name, element);
  }

  void AddExample(const std::string& name, const std::string& json) {
    if (examples_.size() == kMostFields && !examples_.contains(name)) return;
    std::vector<std::string>& examples = examples_[name];
    if (examples.size() < kMostExamples &&
        json.size() <= kLongestExampleBytes && json != "null" &&
        std::ranges::count(examples, json) == 0)
      examples.push_back(json);
  }

  // As JSON, by the field's name.
  std::map<std::string, std::vector<std::string>> examples_;
  int64_t records_ = 0;
  size_t bytes_ = 0;
};

class SampleFields final : public Operation {
  absl::Status Run(Call& call) override {
    v1::ExportRequest request;
    request.set_collection(call.name());
    FieldSample sample;
    const auto add = [&](const v1::ExportResponse& reply) {
      for (const v1::Record& record : reply.records()) sample.Add(record);
      return sample.full() ? absl::CancelledError() : absl::OkStatus();
    };
    const absl::Status status =
        call.Stream<v1::ExportResponse>("Export", request, add);
    if (!sample.full()) RETURN_IF_ERROR(status);
    return call.Reply(sample.Json());
  }
};

}  // namespace

std::vector<Route> FieldRoutes() {
  return {{"GET", "/api/collections/{name}/fields", "fields",
           "Name the fields of the first records, with some of their values",
           Role::kRead, Route::Body::kNone, Route::Reply::kJson, "Fields",
           Make<SampleFields>}};
}

}  // namespace barrow::api
