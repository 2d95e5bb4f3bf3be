#ifndef BARROW_INDEX_ENCODE_MODEL_JSON_FILE_H_
#define BARROW_INDEX_ENCODE_MODEL_JSON_FILE_H_

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "simdjson.h"

namespace barrow::model {

class JsonFile;

// A value in a JsonFile, or the lack of one; null counts as lacking. Reading a
// value as what it is not gives a harmless default, and fails the file. So a
// reader goes straight through, and asks for the file's status at the end.
class Json {
 public:
  bool present() const { return present_; }
  bool is_array() const { return present_ && element_.is_array(); }

  // `key` must outlive the result.
  Json operator[](absl::string_view key) const;
  // These two take a lacking value as empty.
  std::vector<Json> Items() const;
  void ForEachMember(
      absl::FunctionRef<void(absl::string_view, const Json&)> visit) const;

  // Without a fallback, the value must be present.
  absl::string_view Text() const;
  absl::string_view Text(absl::string_view fallback) const;
  bool Flag(bool fallback) const;
  double Number() const;
  // A whole number from 0 up. One beyond the type's range reads as its largest.
  int32_t Count() const;
  int32_t Count(int32_t fallback) const;

  // Fails the file because Barrow cannot follow `what`, which it asks for.
  void Refuse(absl::string_view what) const;
  // Fails the file because this value is not `expected`.
  void Mistyped(absl::string_view expected) const;

 private:
  friend class JsonFile;

  Json(JsonFile* file, absl::string_view key) : file_(file), key_(key) {}
  Json With(absl::string_view key, simdjson::dom::element element) const;

  JsonFile* file_;
  absl::string_view key_;  // The nearest one, for errors.
  simdjson::dom::element element_;
  bool present_ = false;
};

// One of a model's JSON files. It must outlive its values.
class JsonFile {
 public:
  // Errors start with `name`.
  JsonFile(std::string name, absl::string_view bytes);
  JsonFile(const JsonFile&) = delete;
  JsonFile& operator=(const JsonFile&) = delete;

  const Json& root() const { return root_; }
  // The first failure so far.
  const absl::Status& status() const { return status_; }

 private:
  friend class Json;

  void Fail(absl::string_view reason);

  const std::string name_;
  simdjson::dom::parser parser_;
  Json root_;
  absl::Status status_;
};

// The same JSON without a byte order mark or spaces between its tokens.
std::string MinifiedJson(absl::string_view bytes);

}  // namespace barrow::model

#endif  // BARROW_INDEX_ENCODE_MODEL_JSON_FILE_H_
