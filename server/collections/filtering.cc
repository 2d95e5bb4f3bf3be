#include "server/collections/filtering.h"

#include <algorithm>
#include <memory>
#include <utility>

#include "absl/strings/strip.h"
#include "base/status.h"
#include "base/text.h"
#include "server/collections/metadata.h"

namespace barrow {
namespace {

using ValueTest = absl::FunctionRef<bool(const v1::Value&)>;

// Tests each element of an array, however deep, or else the value itself.
bool AnyElement(const v1::Value& value, ValueTest test) {
  if (!value.has_list_value()) return test(value);
  return std::ranges::any_of(
      value.list_value().values(),
      [&](const v1::Value& element) { return AnyElement(element, test); });
}

// Tests each value that `name` reaches. As in a segment's columns, a dot may
// lead into an object or be part of a key.
bool AnyNamed(const Metadata& fields, absl::string_view name, ValueTest test) {
  return std::ranges::any_of(fields, [&](const auto& field) {
    absl::string_view rest = name;
    if (!absl::ConsumePrefix(&rest, field.first)) return false;
    if (rest.empty()) return test(field.second);
    if (!absl::ConsumePrefix(&rest, ".")) return false;
    return AnyElement(field.second, [&](const v1::Value& element) {
      return AnyNamed(element.object_value().fields(), rest, test);
    });
  });
}

class StoredObject final : public MetadataObject {
 public:
  explicit StoredObject(const Metadata& fields) : fields_(fields) {}

  bool HasValue(absl::string_view name) const override {
    return AnyNamed(fields_, name, [](const v1::Value& value) {
      return value.kind_case() != v1::Value::KIND_NOT_SET;
    });
  }

  bool AnyScalar(absl::string_view name, ScalarTest test) const override {
    return AnyElementOf(
        name, [&](const v1::Value& value) { return test(ScalarOf(value)); });
  }

  bool AnyObject(absl::string_view name, ObjectTest test) const override {
    return AnyElementOf(name, [&](const v1::Value& value) {
      return value.has_object_value() &&
             test(StoredObject(value.object_value().fields()));
    });
  }

 private:
  bool AnyElementOf(absl::string_view name, ValueTest test) const {
    return AnyNamed(fields_, name, [&](const v1::Value& value) {
      return AnyElement(value, test);
    });
  }

  const Metadata& fields_;
};

class RecordsOfState final : public StoredRecords {
 public:
  explicit RecordsOfState(const State& state) : state_(state) {}

  const Analyzer& analyzer() const override { return *state_.schema->analyzer; }

  // Imported vectors have spellings of their own, and lack some words. Format 1
  // did not note records with terms, and gave collections no identity.
  bool BagsMirrorTexts() const override {
    return state_.head.kind() == v1::Collection::LEARNED &&
           state_.schema->definition.identity() != 0 &&
           !state_.head.has_listed_terms();
  }

  TermId FindTerm(absl::string_view spelling) const override {
    return state_.snapshot.FindTerm(spelling);
  }

  absl::StatusOr<std::string> Text(absl::string_view id) const override {
    ASSIGN_OR_RETURN(v1::Record record, state_.store.GetRecord(id));
    return std::move(*record.mutable_text());
  }

  absl::StatusOr<bool> TestMetadata(absl::string_view id,
                                    MetadataTest test) const override {
    ASSIGN_OR_RETURN(const v1::Record record, state_.store.GetRecord(id));
    return test(StoredObject(record.metadata()));
  }

 private:
  const State& state_;
};

}  // namespace

absl::Status BindFilter(const State& state, Filter& filter) {
  for (const std::string& field : filter.fields())
    RETURN_IF_ERROR(Within("filter", CheckNotDenseField(state, field)));
  return filter.Bind(std::make_unique<RecordsOfState>(state));
}

absl::Status CheckNotDenseField(const State& state, const std::string& field) {
  const std::string& dense_field = state.schema->settings().dense_field();
  if (dense_field.empty() || field != dense_field) return absl::OkStatus();
  return Invalid("%s is the dense field, which can only be searched",
                 Quoted(field));
}

}  // namespace barrow
